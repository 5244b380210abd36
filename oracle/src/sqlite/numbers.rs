//! MySQL's arithmetic, for SQLite. Both operands of an operator arrive with the same type.

use bigdecimal::{BigDecimal, RoundingMode, Signed, ToPrimitive, Zero};
use shardiff_model::{Code, Collation, SqlError, Value};

use super::state::{Digits, Function, StandIn, State, int};
use crate::Doubt;

pub(super) const FUNCTIONS: &[(&str, Function)] = &[
    ("sd_add", |args, state| operate(args, state, |a, b| a + b, |a, b| a + b, |a, b| a + b)),
    ("sd_subtract", |args, state| operate(args, state, |a, b| a - b, |a, b| a - b, |a, b| a - b)),
    ("sd_multiply", |args, state| operate(args, state, |a, b| a * b, |a, b| a * b, |a, b| a * b)),
    ("sd_modulo", |args, state| {
        if is_zero(&args[1]) {
            Ok(divided_by_zero(state))
        } else {
            operate(args, state, |a, b| a % b, |a, b| a % b, |a, b| a % b)
        }
    }),
    ("sd_quotient", |args, state| {
        Ok(if is_zero(&args[1]) {
            divided_by_zero(state)
        } else {
            Value::decimal(divide(&exact(&args[0]), &exact(&args[1]), 0))
        })
    }),
    ("sd_signed", |args, state| whole(&exact(&args[0]), state)),
    ("sd_unsigned", |args, state| match exact(&args[0]).to_u64() {
        Some(number) => Ok(Value::whole(number.into())),
        None => out_of_range(state).map(Value::Int),
    }),
    ("sd_wrap", |args, _| {
        let bits = exact(&args[0]).to_i128().unwrap_or_default().rem_euclid(1 << 64);
        Ok(Value::whole(if int(&args[1]) == 0 && bits >= 1 << 63 { bits - (1 << 64) } else { bits }))
    }),
    ("sd_doubt_if_large", |args, state| {
        let (number, bound) = (double(&args[0]), 2f64.powi(int(&args[2]) as i32));
        if number.abs() >= bound || (number < 0.0 && int(&args[1]) == 0) {
            state.cannot_vouch_for("the numeric type of this expression");
        }
        Ok(args[0].clone())
    }),
    ("sd_doubt_if_near", |args, state| {
        if double(&args[0]) == double(&args[1]) && exact(&args[0]) != exact(&args[1]) {
            state.cannot_vouch_for("a long hexadecimal literal that is compared with a number very near it");
        }
        Ok(args[0].clone())
    }),
    ("sd_approximate", |args, state| {
        if exact(&args[0]).normalized().digits() > 15 {
            state.cannot_vouch_for("a number of over 15 digits compared with a string or a double");
        }
        Ok(Value::Double(double(&args[0])))
    }),
    ("sd_summand", |args, state| {
        // Multiples of a small power of two add up exactly, in any order.
        let scaled = double(&args[0]) * 1024.0;
        if scaled.fract() != 0.0 || scaled.abs() > 1e12 {
            state.doubt(Doubt::Ambiguous("a sum of doubles depends on the order of the rows"));
        }
        Ok(args[0].clone())
    }),
    ("sd_divide", |args, state| match args {
        [_, divisor, ..] if is_zero(divisor) => Ok(divided_by_zero(state)),
        [Value::Double(a), Value::Double(b), ..] => finite(a / b, state),
        _ => Ok(cut(
            &divide(&exact(&args[0]), &exact(&args[1]), 31),
            int(&args[2]),
            (state.settings.digits == Digits::AllKept).then(|| int(&args[3])),
            state,
        )),
    }),
    ("sd_average", |args, state| {
        let scale = int(&args[1]);
        Ok(cut(
            &exact(&args[0]),
            scale,
            (state.settings.digits != Digits::AllRounded).then_some(scale),
            state,
        ))
    }),
    ("sd_sign", |args, _| Ok(Value::Int(args[0].compare(&Value::Int(0), Collation::Exact) as i64))),
    ("sd_abs", |args, state| match &args[0] {
        Value::Double(double) => Ok(Value::Double(double.abs())),
        Value::Int(_) => whole(&exact(&args[0]).abs(), state),
        other => Ok(Value::decimal(exact(other).abs())),
    }),
    ("sd_sqrt", |args, _| {
        Ok(if double(&args[0]) < 0.0 { Value::Null } else { Value::Double(double(&args[0]).sqrt()) })
    }),
    ("sd_power", |args, state| finite(double(&args[0]).powf(double(&args[1])), state)),
    ("sd_round", round),
    ("sd_double", |args, state| {
        state.noticed.warned |= has_junk(&args[0]);
        Ok(Value::Double(double(&args[0])))
    }),
    ("sd_decimal", |args, state| {
        state.noticed.warned |= has_junk(&args[0]);
        Ok(Value::decimal(exact(&args[0])))
    }),
    ("sd_float", |args, state| finite((double(&args[0]) as f32).into(), state)),
    ("sd_float_text", |args, _| Ok(Value::text(args[0].shown_as_float().plain()))),
    ("sd_integer", |args, state| {
        state.noticed.warned |= matches!(&args[0], Value::Text(text) if text.trim().parse::<i64>().is_err());
        let number = match &args[0] {
            Value::Text(text) => exact(&Value::text(text.split(['.', 'e', 'E']).next().unwrap_or_default())),
            Value::Double(_) => exact(&args[0]).with_scale_round(0, RoundingMode::HalfEven),
            other => exact(other).with_scale_round(0, RoundingMode::HalfUp),
        };
        Ok(Value::Int(number.to_i64().unwrap_or_else(|| {
            state.cannot_vouch_for("a cast of a number past the range of BIGINT");
            if number.is_negative() { i64::MIN } else { i64::MAX }
        })))
    }),
    ("sd_fit", |args, state| {
        let (precision, scale) = (int(&args[1]), int(&args[2]));
        let limit = BigDecimal::new(1.into(), scale - precision) - BigDecimal::new(1.into(), scale);
        let rounded = exact(&args[0]).with_scale_round(scale, RoundingMode::HalfUp);
        state.noticed.warned |= rounded.abs() > limit;
        Ok(Value::decimal(rounded.clamp(-&limit, limit)))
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

/// Error 1690, or a number to stand in for the result. It is never NULL, which a server can rule
/// out without evaluating anything.
fn out_of_range(state: &mut State) -> Result<i64, SqlError> {
    state.noticed.out_of_range = true;
    match state.settings.range_stand_in {
        StandIn::Raise => Err(SqlError::new(Code::OUT_OF_RANGE, "value is out of range")),
        StandIn::Null | StandIn::Least => Ok(0),
        StandIn::Greatest => Ok(1),
        StandIn::FarBelow => Ok(-1_000_003),
        StandIn::FarAbove => Ok(1_000_003),
    }
}

fn finite(double: f64, state: &mut State) -> Result<Value, SqlError> {
    Ok(Value::Double(if double.is_finite() { double } else { out_of_range(state)? as f64 }))
}

fn whole(number: &BigDecimal, state: &mut State) -> Result<Value, SqlError> {
    number.to_i64().map_or_else(|| out_of_range(state), Ok).map(Value::Int)
}

fn divided_by_zero(state: &mut State) -> Value {
    state.noticed.warned = true;
    Value::Null
}

/// Whether it is a string that is not wholly a number.
fn has_junk(value: &Value) -> bool {
    matches!(value, Value::Text(text) if leading_number(text) != Some(text.trim_matches(' ')))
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
    state: &mut State,
    ints: fn(i128, i128) -> i128,
    doubles: fn(f64, f64) -> f64,
    decimals: fn(BigDecimal, BigDecimal) -> BigDecimal,
) -> Result<Value, SqlError> {
    match (&args[0], &args[1]) {
        (&Value::Int(a), &Value::Int(b)) => {
            ints(a.into(), b.into()).try_into().or_else(|_| out_of_range(state)).map(Value::Int)
        }
        (&Value::Double(a), &Value::Double(b)) => finite(doubles(a, b), state),
        (a, b) => match decimals(exact(a), exact(b)) {
            result if !result.is_zero() && result.order_of_magnitude() >= 65 => {
                // MySQL computes with up to 81 digits, and raises only past those.
                state.cannot_vouch_for("a decimal of over 65 digits");
                out_of_range(state).map(|number| Value::decimal(number.into()))
            }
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

/// Rounds a quotient to the scale of its type, or keeps so many digits and the rest of their nine-digit word.
fn cut(quotient: &BigDecimal, scale: i64, kept: Option<i64>, state: &mut State) -> Value {
    let rounded = quotient.with_scale_round(scale, RoundingMode::HalfUp);
    state.noticed.rounded |= rounded != *quotient;
    let cut_off = |kept: i64| quotient.with_scale_round(((kept + 8) / 9 * 9).min(30), RoundingMode::Down);
    Value::decimal(kept.map_or(rounded, cut_off))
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
        state.doubt(Doubt::Inexact("the rounding of a double to decimal places".into()));
    }
    let rounded = exact(&args[0]).with_scale_round(digits, mode);
    match args[0] {
        Value::Int(_) => whole(&rounded, state),
        Value::Double(_) => finite(double(&Value::decimal(rounded)), state),
        _ => Ok(Value::decimal(rounded)),
    }
}
