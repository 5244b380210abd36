//! Prints calls, among them the casts, operators and literals that the tree holds as calls.

use std::fmt::{Formatter, Result};

use super::{At, Level, List};
use crate::Value;
use crate::sql::{Expr, Function};

pub(super) fn call(function: Function, args: &[Expr], f: &mut Formatter<'_>) -> Result {
    use Function::*;
    match (function, args) {
        (Unsigned, _) => write!(f, "CAST({} AS UNSIGNED)", List(args)),
        (Float, _) => write!(f, "CAST({} AS FLOAT)", List(args)),
        (HexLiteral, [Expr::Literal(bytes @ Value::Text(_))]) => write!(f, "x'{}'", bytes.to_hex()),
        (BinaryLiteral, [Expr::Literal(bytes @ Value::Text(_))]) => write!(f, "_binary {bytes}"),
        (Binary | HexLiteral | BinaryLiteral, _) => write!(f, "CAST({} AS BINARY)", List(args)),
        (BitNot, [operand]) => write!(f, "~{}", At(Level::Atom, operand)),
        (_, [left, right]) if function.is_bit_operator() => {
            write!(f, "{} {} {}", At(Level::Atom, left), function.name(), At(Level::Atom, right))
        }
        (DefaultValue, _) => f.write_str("DEFAULT"),
        (Foreign, _) => args.iter().try_for_each(|piece| match piece {
            Expr::Parameter(text) => f.write_str(text),
            operand => write!(f, "{}", At(Level::Sign, operand)),
        }),
        _ => write!(f, "{}({})", function.name(), List(args)),
    }
}
