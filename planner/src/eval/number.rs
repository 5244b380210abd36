//! Arithmetic. An expression of a decimal type may hold an integer value, and an unsigned one past
//! the range of BIGINT is held as a decimal.

use bigdecimal::num_bigint::BigInt;
use bigdecimal::{BigDecimal, RoundingMode, Signed, ToPrimitive, Zero};
use shardiff_model::sql::{Arithmetic, Function};
use shardiff_model::{Code, Failure, Type, Value};

use crate::Result;

fn out_of_range(kind: &str) -> Failure {
    Failure::sql(Code::OUT_OF_RANGE, format!("{kind} value is out of range"))
}

fn int(result: Option<i64>) -> Result<Value> {
    result.map(Value::Int).ok_or_else(|| out_of_range("BIGINT"))
}

pub(super) fn unsigned_result(value: &Value) -> Result<Value> {
    exact(value)
        .to_u64()
        .map(|whole| Value::whole(whole.into()))
        .ok_or_else(|| out_of_range("BIGINT UNSIGNED"))
}

pub(super) fn reinterpret(value: &Value, unsigned: bool) -> Value {
    let whole = exact(value).to_i128().unwrap_or_default();
    Value::whole(if unsigned { (whole as u64).into() } else { (whole as i64).into() })
}

fn double(result: f64) -> Result<Value> {
    if result.is_finite() { Ok(Value::Double(result)) } else { Err(out_of_range("DOUBLE")) }
}

/// The longest start of a string that reads as a number; with `whole`, as an integer.
fn numeric_prefix(text: &str, whole: bool) -> &str {
    let text = text.trim_start_matches([' ', '\t', '\n', '\r']);
    let bytes = text.as_bytes();
    let digits_from =
        |start: usize| start + bytes[start..].iter().take_while(|byte| byte.is_ascii_digit()).count();
    let after_sign = |at: usize| at + usize::from(matches!(bytes.get(at), Some(b'+' | b'-')));
    let mut end = digits_from(after_sign(0));
    if !whole && bytes.get(end) == Some(&b'.') {
        end = digits_from(end + 1);
    }
    if !whole
        && matches!(bytes.get(end), Some(b'e' | b'E'))
        && digits_from(after_sign(end + 1)) > after_sign(end + 1)
    {
        end = digits_from(after_sign(end + 1));
    }
    &text[..end]
}

/// A date as a number is its digits.
fn digits(value: &Value) -> String {
    value.plain().replace(['-', ':', ' '], "")
}

pub(super) fn to_double(value: &Value) -> f64 {
    match value {
        Value::Text(text) => numeric_prefix(text, false).parse().unwrap_or(0.0_f64).clamp(f64::MIN, f64::MAX),
        Value::Date(_) | Value::DateTime(_) => digits(value).parse().unwrap_or(0.0),
        number => number.as_double().unwrap_or(0.0),
    }
}

fn exact(value: &Value) -> BigDecimal {
    match value {
        // An exponent is read as a double, which bounds the number of digits.
        Value::Text(text) if numeric_prefix(text, false).contains(['e', 'E']) => {
            exact(&Value::Double(to_double(value)))
        }
        Value::Text(text) => numeric_prefix(text, false).parse().unwrap_or_default(),
        Value::Double(double) => double.to_string().parse().unwrap_or_default(),
        Value::Date(_) | Value::DateTime(_) => digits(value).parse().unwrap_or_default(),
        number => number.as_decimal().unwrap_or_default(),
    }
}

pub(super) fn to_int(value: &Value) -> i64 {
    let saturate = |number: BigDecimal| {
        number.to_i64().unwrap_or(if number.is_negative() { i64::MIN } else { i64::MAX })
    };
    match value {
        Value::Int(int) => *int,
        Value::Double(double) => double.round_ties_even() as i64,
        Value::Text(text) => saturate(numeric_prefix(text, true).parse().unwrap_or_default()),
        other => saturate(exact(other).with_scale_round(0, RoundingMode::HalfUp)),
    }
}

/// Rounds to the scale, and stops at the largest number that the precision holds.
pub(super) fn to_decimal(value: &Value, precision: u8, scale: u8) -> Value {
    let (digits, _) =
        exact(value).with_scale_round(scale.into(), RoundingMode::HalfUp).into_bigint_and_scale();
    let largest = BigInt::from(10).pow(precision.into()) - BigInt::from(1);
    Value::decimal(BigDecimal::new(digits.clamp(-&largest, largest), scale.into()))
}

pub(crate) fn round_to(value: &Value, scale: u8) -> Value {
    value.as_decimal().map_or(Value::Null, |number| {
        Value::decimal(number.with_scale_round(scale.into(), RoundingMode::HalfUp))
    })
}

/// `a / b`, cut off after `scale` digits. `b` is not zero.
fn quotient(a: &BigDecimal, b: &BigDecimal, scale: i64) -> BigDecimal {
    let common = a.fractional_digit_count().max(b.fractional_digit_count());
    let (dividend, _) = a.with_scale(common + scale).into_bigint_and_scale();
    let (divisor, _) = b.with_scale(common).into_bigint_and_scale();
    BigDecimal::new(dividend / divisor, scale)
}

/// MySQL keeps an average to a whole number of nine-digit words, and shows only `scale` digits.
pub(crate) fn average_digits(scale: u8) -> u8 {
    scale.next_multiple_of(9).min(30)
}

pub(crate) fn average(sum: &Value, count: i64, ty: Type) -> Value {
    match sum {
        Value::Null => Value::Null,
        _ if count == 0 => Value::Null,
        Value::Double(sum) => Value::Double(sum / count as f64),
        _ => Value::decimal(quotient(&exact(sum), &count.into(), average_digits(ty.scale()).into())),
    }
}

pub(super) fn negate(value: &Value, ty: Type) -> Result<Value> {
    match value {
        Value::Int(value) if ty == Type::Int => int(value.checked_neg()),
        Value::Double(value) => double(-value),
        other if ty == Type::Int => int((-exact(other)).to_i64()),
        other => Ok(Value::decimal(-exact(other))),
    }
}

pub(super) fn arithmetic(op: Arithmetic, a: &Value, b: &Value, ty: Type) -> Result<Value> {
    use Arithmetic::*;
    if matches!(op, Divide | Quotient | Modulo) && super::truth(b) == Some(false) {
        return Ok(Value::Null);
    }
    if let (Value::Int(a), Value::Int(b), Type::Int) = (a, b, ty) {
        return int(match op {
            Add => a.checked_add(*b),
            Subtract => a.checked_sub(*b),
            Multiply => a.checked_mul(*b),
            Divide | Quotient => a.checked_div(*b),
            Modulo => Some(a.wrapping_rem(*b)),
        });
    }
    if ty == Type::Double {
        let (a, b) = (to_double(a), to_double(b));
        return double(match op {
            Add => a + b,
            Subtract => a - b,
            Multiply => a * b,
            Divide | Quotient => a / b,
            Modulo => a % b,
        });
    }
    let (a, b) = (exact(a), exact(b));
    let result = match op {
        Add => a + b,
        Subtract => a - b,
        Multiply => a * b,
        Modulo => a % b,
        Divide => quotient(&a, &b, i64::from(ty.scale()) + 1)
            .with_scale_round(ty.scale().into(), RoundingMode::HalfUp),
        Quotient => quotient(&a, &b, 0),
    };
    match result.fractional_digit_count() {
        _ if ty == Type::Int => int(result.to_i64()),
        scale if result.digits() as i64 - scale > 65 => Err(out_of_range("DECIMAL")),
        31.. => Ok(Value::decimal(result.with_scale_round(30, RoundingMode::HalfUp))),
        _ => Ok(Value::decimal(result)),
    }
}

pub(super) fn call(function: Function, args: &[Value], ty: Type) -> Result<Value> {
    let value = &args[0];
    let mode = match function {
        Function::Sign => return Ok(Value::Int(value.compare(&Value::Int(0), Default::default()) as i64)),
        Function::Abs if value.compare(&Value::Int(0), Default::default()).is_lt() => {
            return negate(value, ty);
        }
        Function::Abs => return Ok(value.clone()),
        Function::Float => return double((to_double(value) as f32).into()),
        Function::Power => return double(to_double(value).powf(to_double(&args[1]))),
        Function::Sqrt => {
            return Ok(Some(to_double(value))
                .filter(|&number| number >= 0.0)
                .map(|number| Value::Double(number.sqrt()))
                .into());
        }
        Function::Ceiling => RoundingMode::Ceiling,
        Function::Floor => RoundingMode::Floor,
        Function::Truncate => RoundingMode::Down,
        _ => RoundingMode::HalfUp,
    };
    let digits = args.get(1).map_or(0, to_int).clamp(-100, 30);
    if let Value::Double(number) = value {
        let round = |number: f64| match mode {
            RoundingMode::Ceiling => number.ceil(),
            RoundingMode::Floor => number.floor(),
            RoundingMode::Down => number.trunc(),
            _ => number.round_ties_even(),
        };
        let unit = 10_f64.powi(digits.abs() as i32);
        let rounded = if digits < 0 { round(number / unit) * unit } else { round(number * unit) / unit };
        return Ok(Value::Double(if rounded.is_finite() { rounded } else { *number }));
    }
    let rounded = exact(value).with_scale_round(digits.min(ty.scale().into()), mode);
    if ty == Type::Int {
        int(rounded.to_i64())
    } else {
        Ok(Value::decimal(rounded.with_scale_round(ty.scale().into(), RoundingMode::HalfUp)))
    }
}

/// A running sum, which keeps to machine integers for as long as it can.
#[derive(Default)]
pub(crate) struct Sum {
    whole: i128,
    decimal: BigDecimal,
    double: Option<f64>,
}

impl Sum {
    pub(crate) fn add(&mut self, value: &Value) {
        match value {
            Value::Int(int) => self.whole += i128::from(*int),
            Value::Decimal(number) => self.decimal += &**number,
            other => *self.double.get_or_insert(0.0) += to_double(other),
        }
    }

    pub(crate) fn total(&self) -> Value {
        match (self.double, i64::try_from(self.whole)) {
            (Some(double), _) => Value::Double(double),
            (None, Ok(whole)) if self.decimal.is_zero() => Value::Int(whole),
            (None, _) => Value::decimal(&self.decimal + BigDecimal::from(self.whole)),
        }
    }
}
