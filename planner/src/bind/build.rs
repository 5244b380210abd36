//! Builds the casts and calls by which the binder writes a conversion out.

use shardiff_model::sql::{CastType, Function};
use shardiff_model::{Collation, Type, Value};

use super::Typed;
use crate::eval;
use crate::ir::{Expr, Op, Strength, TypeDetail};

pub(super) const BYTES: Type = Type::Text(Collation::Exact);

pub(super) fn cast_type(to: CastType) -> Type {
    match to {
        CastType::Signed => Type::Int,
        CastType::Decimal { scale, .. } => Type::Decimal(scale),
        CastType::Double => Type::Double,
        CastType::Char => Type::Text(Collation::Default),
        CastType::Date => Type::Date,
        CastType::DateTime(_) => Type::DateTime,
    }
}

/// Converts a literal at once, so that it can still route a query. A decimal without a fraction
/// stays a cast, since as a literal it would be read as an integer.
pub(super) fn cast(expr: Expr, to: CastType) -> Expr {
    match &expr {
        Expr::Literal(value) if !value.is_null() && cast_type(to) != Type::Decimal(0) => {
            match eval::cast(value, to) {
                Ok(value) if !value.is_null() && value.ty() == cast_type(to) => return Expr::Literal(value),
                _ => {}
            }
        }
        _ => {}
    }
    Expr::Call { op: Op::Cast(to), args: vec![expr], ty: cast_type(to) }
}

pub(super) fn collate(expr: Expr, collation: Collation) -> Expr {
    Expr::Call { op: Op::Collate, args: vec![expr], ty: Type::Text(collation) }
}

pub(super) fn call(function: Function, args: Vec<Expr>, ty: Type) -> Expr {
    Expr::Call { op: Op::Function(function, ty.collation()), args, ty }
}

pub(super) fn binary(string: Expr) -> Expr {
    call(Function::Binary, vec![string], BYTES)
}

/// Widened again, since a shard would send only six digits of a FLOAT.
pub(super) fn float(double: Expr) -> Typed {
    let narrowed = call(Function::Float, vec![double], Type::Double);
    Typed { detail: TypeDetail::Float, ..cast(narrowed, CastType::Double).into() }
}

pub(super) fn bytes_of_bits(bits: Expr, bytes: u8) -> Typed {
    let text = Type::Text(Collation::Default);
    let width = Expr::int(2 * i64::from(bytes));
    let digits = vec![call(Function::Hex, vec![bits], text), width, Expr::Literal(Value::text("0"))];
    let expr = call(Function::Unhex, vec![call(Function::LPad, digits, text)], BYTES);
    Typed { strength: Strength::Column, ..expr.into() }
}
