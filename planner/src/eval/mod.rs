//! The gateway's operators and functions, on values. Truth values are 1, 0 and NULL.

mod bits;
mod number;
mod temporal;
mod text;

use shardiff_model::sql::{CastType, Comparison, Function, IsTest};
use shardiff_model::{Collation, Type, Value};

use crate::Result;
use crate::ir::Op;

pub(crate) use number::{Sum, average, average_digits, round_to};

pub(crate) fn truth(value: &Value) -> Option<bool> {
    match value {
        Value::Null => None,
        Value::Int(int) => Some(*int != 0),
        Value::Decimal(number) => Some(!bigdecimal::Zero::is_zero(&**number)),
        other => Some(number::to_double(other) != 0.0),
    }
}

pub(crate) fn compare(op: Comparison, a: &Value, b: &Value, collation: Collation) -> Option<bool> {
    (op == Comparison::NullSafeEq || !(a.is_null() || b.is_null()))
        .then(|| op.accepts(a.compare(b, collation)))
}

/// Rows are equal when all their columns are, and are ordered by the first column that differs.
pub(crate) fn compare_rows(
    op: Comparison,
    left: &[Value],
    right: &[Value],
    collations: &[Collation],
) -> Option<bool> {
    let ordered = !matches!(op, Comparison::Eq | Comparison::Ne);
    let mut unknown = false;
    for ((a, b), &collation) in left.iter().zip(right).zip(collations) {
        if op != Comparison::NullSafeEq && (a.is_null() || b.is_null()) {
            if ordered {
                return None;
            }
            unknown = true;
        } else if let order = a.compare(b, collation)
            && order.is_ne()
        {
            return Some(op.accepts(order));
        }
    }
    (!unknown).then(|| op.accepts(std::cmp::Ordering::Equal))
}

/// Three-valued OR: true if any is, else NULL if any is, else false.
pub(crate) fn any(outcomes: impl IntoIterator<Item = Option<bool>>) -> Option<bool> {
    let mut result = Some(false);
    for outcome in outcomes {
        match outcome {
            Some(true) => return outcome,
            Some(false) => {}
            None => result = None,
        }
    }
    result
}

pub(crate) fn cast(value: &Value, to: CastType) -> Result<Value> {
    Ok(match to {
        _ if value.is_null() => Value::Null,
        CastType::Signed => Value::Int(number::to_int(value)),
        CastType::Double => Value::Double(number::to_double(value)),
        CastType::Decimal { precision, scale } => number::to_decimal(value, precision, scale),
        CastType::Char => value.decoded().into(),
        CastType::Date | CastType::DateTime(_) => temporal::convert(value, to),
    })
}

/// Applies an operator that needs all its arguments.
pub(crate) fn apply(op: Op, args: &[Value], ty: Type) -> Result<Value> {
    Ok(match op {
        Op::Is(IsTest::Null) => args[0].is_null().into(),
        Op::Is(test) => (truth(&args[0]) == Some(test == IsTest::True)).into(),
        Op::Compare(op, collation) => compare(op, &args[0], &args[1], collation).into(),
        Op::In(collation) => {
            any(args[1..].iter().map(|item| compare(Comparison::Eq, &args[0], item, collation))).into()
        }
        Op::Function(Function::ConcatWs, _) => text::concat_ws(args)?,
        _ if args.iter().any(Value::is_null) => Value::Null,
        Op::Not => (truth(&args[0]) == Some(false)).into(),
        Op::Xor => (truth(&args[0]) != truth(&args[1])).into(),
        Op::Like { escape, collation } => {
            text::like(text::of(&args[0]), text::of(&args[1]), escape, collation).into()
        }
        Op::Negate => number::negate(&args[0], ty)?,
        Op::Arithmetic(op) => number::arithmetic(op, &args[0], &args[1], ty)?,
        Op::Average => average(&args[0], number::to_int(&args[1]), ty),
        Op::Cast(to) => cast(&args[0], to)?,
        Op::Reinterpret { unsigned } => number::reinterpret(&args[0], unsigned),
        Op::UnsignedResult => number::unsigned_result(&args[0])?,
        Op::Member(collation) => {
            let place = args[1..].iter().position(|member| member.compare(&args[0], collation).is_eq());
            place.map(|place| place as i64 + 1).into()
        }
        Op::FloatText => Value::text(args[0].shown_as_float().plain()),
        Op::Collate | Op::Routing(_) => args[0].clone(),
        Op::DateAdd { unit, subtract } => {
            temporal::add(&args[0], number::to_int(&args[1]), unit, subtract, ty)
        }
        Op::Function(function, collation) => call(function, args, collation, ty)?,
        Op::And | Op::Or | Op::Case | Op::KeyFilter(_) => unreachable!("the executor evaluates this lazily"),
    })
}

fn call(function: Function, args: &[Value], collation: Collation, ty: Type) -> Result<Value> {
    use Function::*;
    let order = |a: &&Value, b: &&Value| a.compare(b, collation);
    match function {
        Greatest => Ok(args.iter().max_by(order).cloned().into()),
        Least => Ok(args.iter().min_by(order).cloned().into()),
        Abs | Sign | Ceiling | Floor | Round | Truncate | Power | Sqrt | Float => {
            number::call(function, args, ty)
        }
        Binary | Hex | Unhex | BitCount => Ok(bits::call(function, args)),
        _ if function.is_bit_operator() => Ok(bits::call(function, args)),
        Year | Quarter | Month | Day | DayOfWeek | DayOfYear | Weekday | Hour | Minute | Second
        | DateDiff | LastDay => Ok(temporal::call(function, args)),
        _ => text::call(function, args, collation),
    }
}
