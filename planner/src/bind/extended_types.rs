//! FLOAT, BIT, ENUM and strings of bytes.
//!
//! ```text
//! ORDER BY e        ORDER BY CASE e WHEN 'small' THEN 1 WHEN 'large' THEN 2 END
//! b = s             b = CAST(s AS BINARY), where b is VARBINARY and s is a column of text
//! s = x'41'         s = 'A', since a column's collation overrules a literal's
//! n = x'41'         n = 65
//! ```
//!
//! Past the binder they are doubles, integers and strings like any others.

use shardiff_model::sql::{CastType, Function};
use shardiff_model::{Code, Collation, ColumnKind, ColumnType, ExtendedType, Failure, IntWidth, Type, Value};

use super::build::{BYTES, binary, call, cast};
use super::{Binder, Typed, reject, unsigned};
use crate::Result;
use crate::ir::{Expr, Op, Signedness, Strength, TypeDetail};

pub(super) fn of_column(declared: &ColumnType, table: usize, column: usize) -> TypeDetail {
    match (declared, declared.kind()) {
        (ColumnType::Int { width: IntWidth::Normal, .. }, _) => TypeDetail::Long,
        (_, ColumnKind::Float) => TypeDetail::Float,
        (_, ColumnKind::Bit(bits)) => TypeDetail::Bit { bytes: bits.div_ceil(8) },
        (_, ColumnKind::Enum(_)) => TypeDetail::Enum { table, column },
        (_, kind) if kind.is_bytes() => TypeDetail::Bytes,
        _ => TypeDetail::Plain,
    }
}

fn literal_bytes(expr: &Expr) -> Option<&Value> {
    match expr {
        Expr::Call { op: Op::Function(Function::Binary, _), args, .. } => match &args[0] {
            Expr::Literal(value) => Some(value),
            _ => None,
        },
        _ => None,
    }
}

impl<'a> Binder<'a> {
    pub(super) fn is_bytes(&self, typed: &Typed) -> bool {
        typed.expr.is_bytes(&self.columns)
    }

    /// An ENUM's place among its members, and anything else as it is.
    pub(super) fn ranked(&self, typed: Typed) -> Typed {
        let TypeDetail::Enum { table, column } = typed.detail else { return typed };
        let Some(ExtendedType::Enum { members, collation }) =
            self.schema.tables[table].columns[column].declared.extended()
        else {
            return typed;
        };
        let members = members.into_iter().map(|member| Expr::Literal(Value::text(member)));
        Expr::test(Op::Member(collation), [typed.expr].into_iter().chain(members).collect()).into()
    }

    /// The integer that an ENUM or a hexadecimal literal is where a number is wanted.
    pub(super) fn counted(&self, typed: Typed) -> Typed {
        match literal_bytes(&typed.expr).filter(|_| typed.detail == TypeDetail::Hex) {
            Some(bytes) => {
                let number = Value::whole(bytes.bytes_as_number().unwrap_or(0).into());
                unsigned::reinterpret(Expr::Literal(number), true)
            }
            None => self.ranked(typed),
        }
    }

    /// An expression that is taken as true or false.
    pub(super) fn truth(&mut self, expr: &'a shardiff_model::sql::Expr) -> Result<Expr> {
        let typed = self.expr(expr)?;
        Ok(self.counted(typed).expr)
    }

    /// Where bytes meet text, all become bytes, and this gives their strength. But if some text is
    /// firmer than they are, they become text.
    pub(super) fn share_bytes(&self, operands: &mut [Typed]) -> Result<Option<Strength>> {
        let firmest = |bytes: bool| {
            let strings = operands.iter().filter(|operand| self.ty(operand).is_text());
            strings.filter(|operand| self.is_bytes(operand) == bytes).map(|operand| operand.strength).max()
        };
        let Some(of_bytes) = firmest(true) else { return Ok(None) };
        let bytes_win = firmest(false).is_none_or(|of_text| of_bytes >= of_text);
        for operand in operands {
            if !self.ty(operand).is_text() || self.is_bytes(operand) == bytes_win {
                continue;
            }
            operand.expr = match literal_bytes(&operand.expr).map(Value::decoded) {
                _ if bytes_win => binary(operand.expr.take()),
                Some(Some(text)) => Expr::Literal(text),
                Some(None) => return reject(Code(3854), "Cannot convert string from binary to utf8mb4"),
                None => cast(operand.expr.take(), CastType::Char),
            };
        }
        Ok(bytes_win.then_some(of_bytes))
    }

    /// Of a choice among these, before they are converted.
    pub(super) fn common_detail(&self, operands: &[Typed]) -> TypeDetail {
        let known = operands.iter().filter(|operand| self.ty(operand) != Type::Null);
        let each = known.map(|operand| (operand.detail, self.ty(operand)));
        let common = each.reduce(|a, b| match (a, b) {
            ((TypeDetail::Bit { bytes: a }, ty), (TypeDetail::Bit { bytes: b }, _)) => {
                (TypeDetail::Bit { bytes: a.max(b) }, ty)
            }
            (float @ (TypeDetail::Float, _), (TypeDetail::Float, _) | (TypeDetail::Plain, Type::Int))
            | ((TypeDetail::Plain, Type::Int), float @ (TypeDetail::Float, _)) => float,
            ((TypeDetail::Plain, Type::Int), (TypeDetail::Plain, Type::Int)) => a,
            _ => (TypeDetail::Plain, Type::Null),
        });
        match common {
            Some((detail @ (TypeDetail::Float | TypeDetail::Bit { .. } | TypeDetail::Long), _)) => detail,
            _ => TypeDetail::Plain,
        }
    }

    pub(super) fn bit_function(&self, function: Function, args: Vec<Typed>) -> Result<Typed> {
        let is_shift = matches!(function, Function::ShiftLeft | Function::ShiftRight);
        let strings = if is_shift { &args[..1] } else { &args[..] };
        if strings.iter().all(|arg| self.is_bytes(arg))
            && strings.iter().any(|arg| arg.detail != TypeDetail::Hex)
        {
            return Err(Failure::unsupported("a bit operator on strings of bytes"));
        }
        let args = args.into_iter().map(|arg| self.integer(arg).expr).collect();
        let signedness = if function == Function::BitCount { Signedness::Signed } else { Signedness::Wide };
        Ok(Typed { signedness, ..call(function, args, Type::Int).into() })
    }

    /// The casts, literals and functions that give or take bytes.
    pub(super) fn byte_function(&self, function: Function, arg: Typed) -> Typed {
        match function {
            Function::HexLiteral => Typed { detail: TypeDetail::Hex, ..binary(arg.expr).into() },
            Function::BinaryLiteral => binary(arg.expr).into(),
            Function::Hex => {
                let arg = if self.ty(&arg).is_number() { self.integer(arg) } else { self.text(arg) };
                call(function, vec![arg.expr], Type::Text(Collation::Default)).into()
            }
            Function::Unhex => {
                Typed { strength: arg.strength, ..call(function, vec![self.text(arg).expr], BYTES).into() }
            }
            _ => Typed { strength: Strength::Column, ..binary(self.text(arg).expr).into() },
        }
    }
}
