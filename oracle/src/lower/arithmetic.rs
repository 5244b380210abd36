//! Arithmetic, whose result type depends on its operands'.

use shardiff_model::Type;
use shardiff_model::sql::Arithmetic;

use super::term::{Shape, Term};

pub(super) fn apply(op: Arithmetic, left: Term, right: Term) -> Term {
    let (left, right) = (left.numeric(), right.numeric());
    let has = |wanted: fn(Type) -> bool| wanted(left.ty()) || wanted(right.ty());
    let (a, b) = (left.ty().scale(), right.ty().scale());
    let unrounded = left.shape.unrounded || right.shape.unrounded;
    let (name, scale) = match op {
        Arithmetic::Add => ("sd_add", a.max(b)),
        Arithmetic::Subtract => ("sd_subtract", a.max(b)),
        Arithmetic::Multiply => ("sd_multiply", (a + b).min(30)),
        Arithmetic::Divide => ("sd_divide", (a + 4).min(30)),
        Arithmetic::Quotient => ("sd_quotient", 0),
        Arithmetic::Modulo => ("sd_modulo", a.max(b)),
    };
    let (left, right, shape) = if op != Arithmetic::Quotient && has(|ty| ty == Type::Double) {
        (left.double(), right.double(), Type::Double.into())
    } else if op == Arithmetic::Divide || has(|ty| matches!(ty, Type::Decimal(_) | Type::Double)) {
        let shape = match op {
            Arithmetic::Quotient => Type::Int.into(),
            _ => Shape { unrounded: unrounded && op != Arithmetic::Divide, ..Type::Decimal(scale).into() },
        };
        (left.decimal(), right.decimal(), shape)
    } else {
        (left, right, Type::Int.into())
    };
    let digits = if op == Arithmetic::Divide { format!(", {scale}") } else { String::new() };
    Term::new(format!("{name}({}, {}{digits})", left.sql, right.sql), shape)
}
