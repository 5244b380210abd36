//! Arithmetic, whose result type depends on its operands'.

use shardiff_model::Type;
use shardiff_model::sql::Arithmetic;

use super::term::Term;
use super::types::{ExprType, Looseness, Sign};

pub(super) fn apply(op: Arithmetic, left: Term, right: Term) -> Term {
    let (left, right) = (left.numeric(), right.numeric());
    let unsigned = left.is_unsigned() || (right.is_unsigned() && op != Arithmetic::Modulo);
    let inexact = left.shape.loose.max(right.shape.loose);
    let loose = left.looseness().max(right.looseness());
    let whole = op == Arithmetic::Quotient
        || (op != Arithmetic::Divide
            && [&left, &right].iter().all(|term| matches!(term.ty(), Type::Int | Type::Null)));
    let mut result = if whole && (left.is_unsigned() || right.is_unsigned()) {
        let exact = operate(op, left.decimal(), right.decimal(), Type::Decimal(0));
        fitted(exact, if unsigned { Sign::UnsignedBig } else { Sign::Signed })
    } else {
        operate(op, left, right, Type::Int)
    };
    result.shape.loose = loose;
    // A fraction or a double makes the result's type certain, as far as its width goes.
    let is_settled = result.ty() == Type::Double || (inexact == Looseness::Width && result.ty().scale() > 0);
    if is_settled { result } else { result.doubted_if_large(inexact, !unsigned) }
}

/// `constant` says that the operand reads no column.
pub(super) fn negate(operand: Term, constant: bool) -> Term {
    let operand = operand.numeric();
    let minus_one = Term::of(&shardiff_model::Value::Int(-1));
    // MySQL makes a decimal of a negated constant that is negative or too large.
    let widened = if constant && operand.ty() == Type::Int { Looseness::Width } else { Looseness::None };
    let loose = operand.looseness().max(widened);
    let operand = operand.doubted_if_large(loose, true);
    let mut result = if operand.is_unsigned() {
        fitted(apply(Arithmetic::Multiply, minus_one, operand.decimal()), Sign::Signed)
    } else {
        apply(Arithmetic::Multiply, minus_one, operand)
    };
    result.shape.loose = loose;
    result
}

/// An exact whole number as a BIGINT of this sign, or error 1690.
pub(super) fn fitted(exact: Term, sign: Sign) -> Term {
    let name = if sign == Sign::Signed { "sd_signed" } else { "sd_unsigned" };
    Term::new(format!("{name}({exact})"), ExprType::integer(sign))
}

/// `quotient` is the type to give the result of DIV.
fn operate(op: Arithmetic, left: Term, right: Term, quotient: Type) -> Term {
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
            Arithmetic::Quotient => Type::Decimal(0).into(),
            _ => ExprType { unrounded: unrounded && op != Arithmetic::Divide, ..Type::Decimal(scale).into() },
        };
        (left.decimal(), right.decimal(), shape)
    } else {
        (left, right, Type::Int.into())
    };
    // MySQL divides in words of nine digits, and each operand's fraction takes whole words.
    let computed = (a + b + 4).max(a.next_multiple_of(9) + b.next_multiple_of(9));
    let digits = if op == Arithmetic::Divide { format!(", {scale}, {computed}") } else { String::new() };
    let result = Term::new(format!("{name}({}, {}{digits})", left.sql, right.sql), shape);
    if op == Arithmetic::Quotient && quotient == Type::Int { fitted(result, Sign::Signed) } else { result }
}
