//! MySQL's arithmetic, for SQLite. Both operands of an operator arrive with the same type.

use bigdecimal::{BigDecimal, RoundingMode, Signed, ToPrimitive, Zero};
use shardiff_model::{Code, Collation, SqlError, Value};

use super::functions::{Digits, Function, State, int};
use crate::Doubt;

pub(super) const FUNCTIONS: &[(&str, Function)] = &[
    ("sd_add", |args, _| operate(args, |a, b| Some(a + b), |a, b| a + b, |a, b| a + b)),
    ("sd_subtract", |args, _| operate(args, |a, b| Some(a - b), |a, b| a - b, |a, b| a - b)),
    ("sd_multiply", |args, _| operate(args, |a, b| Some(a * b), |a, b| a * b, |a, b| a * b)),
    ("sd_modulo", |args, _| {
        if is_zero(&args[1]) {
            Ok(Value::Null)
        } else {
            operate(args, i128::checked_rem, |a, b| a % b, |a, b| a % b)
        }
    }),
    ("sd_quotient", |args, _| {
        if is_zero(&args[1]) {
            Ok(Value::Null)
        } else {
            whole(&divide(&exact(&args[0]), &exact(&args[1]), 0))
        }
    }),
    ("sd_divide", |args, state| match args {
        [_, divisor, _] if is_zero(divisor) => Ok(Value::Null),
        [Value::Double(a), Value::Double(b), _] => finite(a / b),
        _ => Ok(cut(
            &divide(&exact(&args[0]), &exact(&args[1]), 31),
            int(&args[2]),
            state.digits == Digits::AllKept,
            state,
        )),
    }),
    ("sd_average", |args, state| {
        Ok(cut(&exact(&args[0]), int(&args[1]), state.digits != Digits::AllRounded, state))
    }),
    ("sd_sign", |args, _| Ok(Value::Int(args[0].compare(&Value::Int(0), Collation::Exact) as i64))),
    ("sd_abs", |args, _| match &args[0] {
        Value::Double(double) => finite(double.abs()),
        Value::Int(_) => whole(&exact(&args[0]).abs()),
        other => Ok(Value::decimal(exact(other).abs())),
    }),
    (
        "sd_sqrt",
        |args, _| if double(&args[0]) < 0.0 { Ok(Value::Null) } else { finite(double(&args[0]).sqrt()) },
    ),
    ("sd_power", |args, _| finite(double(&args[0]).powf(double(&args[1])))),
    ("sd_round", round),
    ("sd_double", |args, _| Ok(Value::Double(double(&args[0])))),
    ("sd_decimal", |args, _| Ok(Value::decimal(exact(&args[0])))),
    ("sd_integer", |args, state| {
        let number = match &args[0] {
            Value::Text(text) => exact(&Value::text(text.split(['.', 'e', 'E']).next().unwrap_or_default())),
            Value::Double(_) => exact(&args[0]).with_scale_round(0, RoundingMode::HalfEven),
            other => exact(other).with_scale_round(0, RoundingMode::HalfUp),
        };
        whole(&number).or_else(|_| {
            state.doubt.get_or_insert(Doubt::Inexact("a cast of a number past the range of BIGINT".into()));
            Ok(Value::Int(if number.is_negative() { i64::MIN } else { i64::MAX }))
        })
    }),
    ("sd_fit", |args, _| {
        let (precision, scale) = (int(&args[1]), int(&args[2]));
        let limit = BigDecimal::new(1.into(), scale - precision) - BigDecimal::new(1.into(), scale);
        Ok(Value::decimal(
            exact(&args[0]).with_scale_round(scale, RoundingMode::HalfUp).clamp(-&limit, limit),
        ))
    }),
    ("sd_text", |args, _| {
        Ok(Value::text(match &args[0] {
            Value::Decimal(number) => {
                number.with_scale_round(int(&args[1]), RoundingMode::HalfUp).to_plain_string()
            }
            other => other.plain(),
        }))
    }),
];

fn out_of_range() -> SqlError {
    SqlError::new(Code::OUT_OF_RANGE, "value is out of range")
}

fn finite(double: f64) -> Result<Value, SqlError> {
    double.is_finite().then_some(Value::Double(double)).ok_or_else(out_of_range)
}

fn whole(number: &BigDecimal) -> Result<Value, SqlError> {
    number.to_i64().map(Value::Int).ok_or_else(out_of_range)
}

fn is_zero(value: &Value) -> bool {
    value.compare(&Value::Int(0), Collation::Exact).is_eq()
}

/// A string is as much of its start as reads as a number, and 0 if none does.
fn leading_number(text: &str) -> Option<&str> {
    let text = text.trim_start_matches(|c: char| c.is_ascii_whitespace());
    let plausible =
        text.find(|c: char| !c.is_ascii_digit() && !"+-.eE".contains(c)).unwrap_or(text.len()).min(400);
    (1..=plausible).rev().map(|length| &text[..length]).find(|start| start.parse::<f64>().is_ok())
}

fn double(value: &Value) -> f64 {
    match value {
        Value::Text(text) => leading_number(text)
            .and_then(|number| number.parse::<f64>().ok())
            .map_or(0.0, |number| number.clamp(f64::MIN, f64::MAX)),
        number => number.as_double().unwrap_or_default(),
    }
}

fn exact(value: &Value) -> BigDecimal {
    let text = match value {
        Value::Int(_) | Value::Decimal(_) => return value.as_decimal().unwrap_or_default(),
        Value::Text(text) => {
            leading_number(text).filter(|number| !number.contains(['e', 'E'])).map(String::from)
        }
        _ => None,
    };
    text.unwrap_or_else(|| format!("{:e}", double(value))).parse().unwrap_or_default()
}

fn operate(
    args: &[Value],
    ints: fn(i128, i128) -> Option<i128>,
    doubles: fn(f64, f64) -> f64,
    decimals: fn(BigDecimal, BigDecimal) -> BigDecimal,
) -> Result<Value, SqlError> {
    match (&args[0], &args[1]) {
        (&Value::Int(a), &Value::Int(b)) => ints(a.into(), b.into())
            .and_then(|result| result.try_into().ok())
            .map(Value::Int)
            .ok_or_else(out_of_range),
        (&Value::Double(a), &Value::Double(b)) => finite(doubles(a, b)),
        (a, b) => match decimals(exact(a), exact(b)) {
            result if !result.is_zero() && result.order_of_magnitude() >= 65 => Err(out_of_range()),
            result if result.fractional_digit_count() > 30 => {
                Ok(Value::decimal(result.with_scale_round(30, RoundingMode::HalfUp)))
            }
            result => Ok(Value::decimal(result)),
        },
    }
}

/// The first `digits` digits after the point, by long division.
pub(super) fn divide(a: &BigDecimal, b: &BigDecimal, digits: i64) -> BigDecimal {
    let (divisor, shift) = b.as_bigint_and_scale();
    let (dividend, _) = a.with_scale_round(digits + shift, RoundingMode::Down).into_bigint_and_scale();
    BigDecimal::new(dividend / &*divisor, digits)
}

/// Rounds a quotient to the scale of its type, or keeps it to the end of its last nine-digit word.
fn cut(quotient: &BigDecimal, scale: i64, keep: bool, state: &mut State) -> Value {
    let rounded = quotient.with_scale_round(scale, RoundingMode::HalfUp);
    state.rounded |= rounded != *quotient;
    Value::decimal(if keep {
        quotient.with_scale_round(((scale + 8) / 9 * 9).min(30), RoundingMode::Down)
    } else {
        rounded
    })
}

fn round(args: &[Value], state: &mut State) -> Result<Value, SqlError> {
    let is_double = matches!(args[0], Value::Double(_));
    let mode = match &*args[2].plain() {
        "CEILING" => RoundingMode::Ceiling,
        "FLOOR" => RoundingMode::Floor,
        "TRUNCATE" => RoundingMode::Down,
        _ if is_double => RoundingMode::HalfEven,
        _ => RoundingMode::HalfUp,
    };
    let digits = int(&args[1]).clamp(-400, 400);
    if is_double && digits != 0 {
        state.doubt.get_or_insert(Doubt::Inexact("the rounding of a double to decimal places".into()));
    }
    let rounded = exact(&args[0]).with_scale_round(digits, mode);
    match args[0] {
        Value::Int(_) => whole(&rounded),
        Value::Double(_) => finite(double(&Value::decimal(rounded))),
        _ => Ok(Value::decimal(rounded)),
    }
}
