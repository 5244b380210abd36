//! How MySQL's values are kept in SQLite, so that SQLite's own order and equality are MySQL's.
//!
//! | MySQL            | SQLite                                             |
//! |------------------|----------------------------------------------------|
//! | integers, DOUBLE | INTEGER, REAL                                      |
//! | strings          | TEXT, with a collation named at each comparison    |
//! | DATE, DATETIME   | INTEGER: microseconds since 1970                   |
//! | DECIMAL          | a BLOB of sign, exponent and digits, in that order |
//!
//! An unsigned integer past SQLite's range is kept as a decimal, since a BLOB sorts after every INTEGER.

use bigdecimal::num_bigint::{BigInt, Sign};
use bigdecimal::{BigDecimal, RoundingMode};
use chrono::DateTime;
use itertools::Itertools;
use rusqlite::types::{Value as Stored, ValueRef};
use shardiff_model::{Type, Value};

const EXPONENT_BIAS: i64 = 1 << 15;

/// Tables are named by place and width, so that one serves dataset after dataset.
pub(crate) fn table_name(index: usize, width: usize) -> String {
    format!("d{index}_{width}")
}

pub(crate) fn encode_decimal(number: &BigDecimal) -> Vec<u8> {
    let (digits, scale) = number.as_bigint_and_scale();
    let text = digits.magnitude().to_string();
    let exponent = ((text.len() as i64 - scale + EXPONENT_BIAS) as u16).to_be_bytes();
    let body = exponent.into_iter().chain(text.trim_end_matches('0').bytes());
    match digits.sign() {
        // Inverted, and closed so that a longer number comes first.
        Sign::Minus => [0].into_iter().chain(body.map(|byte| !byte)).chain([0xff]).collect(),
        Sign::NoSign => vec![1],
        Sign::Plus => [2].into_iter().chain(body).collect(),
    }
}

fn decode_decimal(bytes: &[u8]) -> Option<BigDecimal> {
    let (negative, body) = match bytes {
        [0, body @ .., _] => (true, body.iter().map(|byte| !byte).collect()),
        [2, body @ ..] => (false, body.to_vec()),
        _ => return Some(BigDecimal::default()),
    };
    let (exponent, digits) = body.split_first_chunk()?;
    let magnitude = BigInt::parse_bytes(digits, 10)?;
    let scale = digits.len() as i64 - (i64::from(u16::from_be_bytes(*exponent)) - EXPONENT_BIAS);
    Some(BigDecimal::new(if negative { -magnitude } else { magnitude }, scale))
}

pub(crate) fn store(value: &Value) -> Stored {
    match value {
        Value::Null => Stored::Null,
        Value::Int(int) => Stored::Integer(*int),
        Value::Decimal(number) => Stored::Blob(encode_decimal(number)),
        Value::Double(double) => Stored::Real(*double),
        Value::Text(text) => Stored::Text(text.to_string()),
        Value::Date(_) | Value::DateTime(_) => {
            value.as_moment().map(|moment| moment.and_utc().timestamp_micros()).into()
        }
    }
}

/// A stored value, with no knowledge of its type: a date comes back as an integer.
pub(crate) fn raw(stored: ValueRef) -> Value {
    match stored {
        ValueRef::Null => Value::Null,
        ValueRef::Integer(int) => Value::Int(int),
        ValueRef::Real(double) => Value::Double(double),
        ValueRef::Text(bytes) => Value::text(&*String::from_utf8_lossy(bytes)),
        ValueRef::Blob(bytes) => decode_decimal(bytes).map(Value::decimal).into(),
    }
}

pub(crate) fn typed(value: Value, ty: Type) -> Value {
    match (&value, ty) {
        (Value::Decimal(number), Type::Decimal(scale))
            if number.fractional_digit_count() != i64::from(scale) =>
        {
            Value::decimal(number.with_scale_round(scale.into(), RoundingMode::HalfUp))
        }
        (Value::Decimal(number), Type::Int) => Value::decimal(number.with_scale(0)),
        (Value::Int(micros), Type::Date) => {
            DateTime::from_timestamp_micros(*micros).map(|moment| Value::Date(moment.date_naive())).into()
        }
        (Value::Int(micros), Type::DateTime) => {
            DateTime::from_timestamp_micros(*micros).map(|moment| Value::DateTime(moment.naive_utc())).into()
        }
        _ => value,
    }
}

fn hex(bytes: &[u8]) -> String {
    format!("x'{:02x}'", bytes.iter().format(""))
}

pub(crate) fn literal(value: &Value) -> String {
    match store(value) {
        Stored::Null => "NULL".into(),
        Stored::Integer(int @ 0..) => int.to_string(),
        Stored::Integer(int) => format!("({int})"),
        // SQLite's reading of a decimal fraction can be off in the last place.
        Stored::Real(double) if double.fract() != 0.0 || double.abs() > 1e15 => {
            format!("sd_double('{double:e}')")
        }
        Stored::Real(double) => format!("({double:.1})"),
        Stored::Text(text) if text.contains('\0') => format!("('' || {})", hex(text.as_bytes())),
        Stored::Text(text) => format!("'{}'", text.replace('\'', "''")),
        Stored::Blob(bytes) => hex(&bytes),
    }
}

/// A value far below and one far above those that a column of this type usually holds, as SQL.
pub(crate) fn extremes(ty: Type) -> &'static str {
    match ty {
        Type::Null | Type::Int => "-1000003, 1000003",
        Type::Decimal(_) => "x'007ff8ceff', x'02800731'",
        Type::Double => "-1000003.0, 1000003.0",
        Type::Text(_) => "'', 'zzzzzzzz'",
        Type::Date | Type::DateTime => "-8640000000000000, 86400000000000000",
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::*;

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default() })]
        #[test]
        fn decimals_keep_their_value_and_their_order(a in -2000..2000_i64, b in -2000..2000_i64, scales in (-2..4_i64, -2..4_i64)) {
            let (a, b) = (BigDecimal::new(a.into(), scales.0), BigDecimal::new(b.into(), scales.1));
            prop_assert_eq!(decode_decimal(&encode_decimal(&a)), Some(a.clone()));
            prop_assert_eq!(encode_decimal(&a).cmp(&encode_decimal(&b)), a.cmp(&b));
        }
    }

    #[test]
    fn the_extreme_decimals_are_a_million_either_way() {
        let million = |sign: i64| literal(&Value::decimal((sign * 1_000_000).into()));
        assert_eq!(extremes(Type::Decimal(2)), format!("{}, {}", million(-1), million(1)));
    }
}
