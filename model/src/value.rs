//! SQL values.

use std::cmp::Ordering;
use std::fmt;
use std::hash::{Hash, Hasher};
use std::sync::Arc;

use bigdecimal::{BigDecimal, ToPrimitive};
use chrono::{NaiveDate, NaiveDateTime, NaiveTime, Timelike};

use crate::names::StringLiteral;
use crate::{Collation, Type};

pub type Row = Vec<Value>;

/// One SQL value. `==` means "spelled the same"; SQL's own equality is [`Value::compare`].
#[derive(Clone, Debug, Default)]
pub enum Value {
    #[default]
    Null,
    Int(i64),
    Decimal(Arc<BigDecimal>),
    Double(f64),
    Text(Arc<str>),
    Date(NaiveDate),
    DateTime(NaiveDateTime),
}

/// A value reduced so that values which compare equal are identical, for hashing.
#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Key {
    Null,
    Int(i64),
    Moment(i64),
    Double(u64),
    Bytes(Box<[u8]>),
}

impl Value {
    pub fn text(text: impl Into<Arc<str>>) -> Self {
        Self::Text(text.into())
    }

    pub fn decimal(number: BigDecimal) -> Self {
        Self::Decimal(Arc::new(number))
    }

    /// Reads a numeric literal, whose spelling decides its type as it does in MySQL.
    pub fn number(text: &str) -> Option<Self> {
        if let Ok(int) = text.parse() {
            Some(Self::Int(int))
        } else if text.contains(['e', 'E']) || text.len() > 82 {
            text.parse().ok().filter(|double: &f64| double.is_finite()).map(Self::Double)
        } else if text.contains('_') {
            None
        } else {
            text.parse().ok().map(Self::decimal)
        }
    }

    pub fn is_null(&self) -> bool {
        matches!(self, Self::Null)
    }

    /// Whether this is an integer that only BIGINT UNSIGNED can hold. It is held as a decimal.
    pub fn is_big_unsigned(&self) -> bool {
        matches!(self, Self::Decimal(number)
            if number.fractional_digit_count() <= 0 && number.to_i64().is_none() && number.to_u64().is_some())
    }

    /// A whole number: an integer if BIGINT holds it, and else a decimal.
    pub fn whole(number: i128) -> Self {
        i64::try_from(number).map_or_else(|_| Self::decimal(number.into()), Self::Int)
    }

    /// The type that this value has as a literal.
    pub fn ty(&self) -> Type {
        match self {
            Self::Null => Type::Null,
            Self::Int(_) => Type::Int,
            Self::Decimal(number) => Type::Decimal(number.fractional_digit_count().clamp(0, 30) as u8),
            Self::Double(_) => Type::Double,
            Self::Text(_) => Type::Text(Collation::Default),
            Self::Date(_) => Type::Date,
            Self::DateTime(_) => Type::DateTime,
        }
    }

    /// An integer or a decimal, exactly.
    pub fn as_decimal(&self) -> Option<BigDecimal> {
        match self {
            Self::Int(int) => Some((*int).into()),
            Self::Decimal(number) => Some((**number).clone()),
            _ => None,
        }
    }

    /// Any number, as the nearest double.
    pub fn as_double(&self) -> Option<f64> {
        match self {
            Self::Int(int) => Some(*int as f64),
            // Through text, because that conversion is correctly rounded.
            Self::Decimal(number) => number.to_plain_string().parse().ok(),
            Self::Double(double) => Some(*double),
            _ => None,
        }
    }

    /// A date counts as its midnight.
    pub fn as_moment(&self) -> Option<NaiveDateTime> {
        match self {
            Self::Date(date) => Some(date.and_time(NaiveTime::MIN)),
            Self::DateTime(moment) => Some(*moment),
            _ => None,
        }
    }

    /// The order of `ORDER BY`: NULL first, numbers by value, strings by collation.
    pub fn compare(&self, other: &Self, collation: Collation) -> Ordering {
        use Value::*;
        match (self, other) {
            (Int(a), Int(b)) => a.cmp(b),
            (Text(a), Text(b)) => collation.compare(a, b),
            (Decimal(a), Decimal(b)) => a.cmp(b),
            (Int(_) | Decimal(_), Int(_) | Decimal(_)) => self.as_decimal().cmp(&other.as_decimal()),
            (Int(_) | Decimal(_) | Double(_), Int(_) | Decimal(_) | Double(_)) => {
                self.as_double().partial_cmp(&other.as_double()).unwrap_or(Ordering::Equal)
            }
            (Date(_) | DateTime(_), Date(_) | DateTime(_)) => self.as_moment().cmp(&other.as_moment()),
            _ => self.family().cmp(&other.family()),
        }
    }

    /// Keys are equal when values of one [`KeyClass`](crate::KeyClass) compare equal.
    pub fn key(&self, collation: Collation) -> Key {
        match self {
            Self::Null => Key::Null,
            Self::Int(int) => Key::Int(*int),
            Self::Decimal(number) => match number.to_i64().filter(|_| number.is_integer()) {
                Some(int) => Key::Int(int),
                None => Key::Bytes(number.normalized().to_plain_string().into_bytes().into()),
            },
            // Adding zero turns -0 into 0.
            Self::Double(double) => Key::Double((double + 0.0).to_bits()),
            Self::Text(text) => Key::Bytes(collation.key(text).into()),
            Self::Date(_) | Self::DateTime(_) => {
                Key::Moment(self.as_moment().map_or(0, |moment| moment.and_utc().timestamp_micros()))
            }
        }
    }

    /// The text that a client is shown: no quotes, no escapes.
    pub fn plain(&self) -> String {
        match self {
            Self::Null => "NULL".into(),
            Self::Int(int) => int.to_string(),
            Self::Decimal(number) => number.to_plain_string(),
            Self::Double(double) if *double == 0.0 || (1e-15..1e15).contains(&double.abs()) => {
                double.to_string()
            }
            Self::Double(double) => format!("{double:e}"),
            Self::Text(text) => text.to_string(),
            Self::Date(date) => date.to_string(),
            Self::DateTime(moment) if moment.nanosecond() == 0 => moment.to_string(),
            Self::DateTime(moment) => {
                let whole = moment.with_nanosecond(0).unwrap_or(*moment);
                format!("{whole}.{:06}", moment.nanosecond() / 1000)
            }
        }
    }

    fn family(&self) -> u8 {
        match self {
            Self::Null => 0,
            Self::Int(_) | Self::Decimal(_) | Self::Double(_) => 1,
            Self::Date(_) | Self::DateTime(_) => 2,
            Self::Text(_) => 3,
        }
    }
}

impl From<i64> for Value {
    fn from(int: i64) -> Self {
        Self::Int(int)
    }
}

impl From<bool> for Value {
    fn from(truth: bool) -> Self {
        Self::Int(truth.into())
    }
}

impl<T: Into<Value>> From<Option<T>> for Value {
    fn from(value: Option<T>) -> Self {
        value.map_or(Self::Null, Into::into)
    }
}

impl PartialEq for Value {
    fn eq(&self, other: &Self) -> bool {
        match (self, other) {
            (Self::Null, Self::Null) => true,
            (Self::Int(a), Self::Int(b)) => a == b,
            (Self::Decimal(a), Self::Decimal(b)) => a.as_bigint_and_scale() == b.as_bigint_and_scale(),
            (Self::Double(a), Self::Double(b)) => a.to_bits() == b.to_bits(),
            (Self::Text(a), Self::Text(b)) => a == b,
            (Self::Date(a), Self::Date(b)) => a == b,
            (Self::DateTime(a), Self::DateTime(b)) => a == b,
            _ => false,
        }
    }
}

impl Eq for Value {}

impl Hash for Value {
    fn hash<H: Hasher>(&self, state: &mut H) {
        match self {
            Self::Null => state.write_u8(0),
            Self::Int(int) => int.hash(state),
            Self::Decimal(number) => number.as_bigint_and_scale().hash(state),
            Self::Double(double) => double.to_bits().hash(state),
            Self::Text(text) => text.hash(state),
            Self::Date(date) => date.hash(state),
            Self::DateTime(moment) => moment.hash(state),
        }
    }
}

/// Prints a MySQL literal on one line. Dates print as strings, as `INSERT` takes them.
impl fmt::Display for Value {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Null | Self::Int(_) | Self::Decimal(_) => f.write_str(&self.plain()),
            Self::Double(double) => write!(f, "{double:e}"),
            Self::Date(_) | Self::DateTime(_) => write!(f, "'{}'", self.plain()),
            Self::Text(_) if self.has_high_bytes() => write!(f, "x'{}'", self.to_hex()),
            Self::Text(text) => StringLiteral(text).fmt(f),
        }
    }
}

/// A row as SQL: `(1, NULL, 'a')`.
pub fn row_literal(row: &[Value]) -> String {
    format!("({})", row.iter().map(Value::to_string).collect::<Vec<_>>().join(", "))
}

/// Reads `2024-3-9`, `2024/03/09 10:11:12.5` or `20240309` as a date or a datetime.
pub fn parse_datetime(text: &str) -> Option<Value> {
    let text = text.trim();
    let fields: Vec<&str> = if text.bytes().all(|byte| byte.is_ascii_digit()) {
        match text.len() {
            8 => vec![&text[..4], &text[4..6], &text[6..]],
            14 => vec![&text[..4], &text[4..6], &text[6..8], &text[8..10], &text[10..12], &text[12..]],
            _ => return None,
        }
    } else {
        text.split(|c: char| c.is_ascii_punctuation() || c == ' ' || c == 'T').collect()
    };
    // After any other mark than a point, a seventh field is a time zone.
    let is_fraction = |digits: &&str| text[..text.len() - digits.len()].ends_with('.');
    if !(3..=7).contains(&fields.len()) || fields[0].len() != 4 || !fields.get(6).is_none_or(is_fraction) {
        return None;
    }
    let field = |index: usize| fields.get(index).map_or(Some(0), |field| field.parse::<u32>().ok());
    let date = NaiveDate::from_ymd_opt(field(0)? as i32, field(1)?, field(2)?)?;
    if fields.len() == 3 {
        return Some(Value::Date(date));
    }
    let digits = fields.get(6).map_or(0, |fraction| fraction.len() as u32);
    let micros = field(6)?.checked_mul(10u32.pow(6u32.checked_sub(digits)?))?;
    date.and_hms_micro_opt(field(3)?, field(4)?, field(5)?, micros).map(Value::DateTime)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbers_compare_and_hash_by_value() {
        let (int, decimal) = (Value::Int(2), Value::number("2.00").unwrap());
        assert_ne!(int, decimal);
        assert!(int.compare(&decimal, Collation::Default).is_eq());
        assert_eq!(int.key(Collation::Default), decimal.key(Collation::Default));
    }

    #[test]
    fn literals_stay_on_one_line() {
        assert_eq!(Value::text("it's\n\\").to_string(), r"'it''s\n\\'");
        assert_eq!(Value::number("0.00").unwrap().to_string(), "0.00");
    }

    #[test]
    fn dates_are_read_in_their_common_spellings() {
        let plain = |text| parse_datetime(text).map(|value| value.plain());
        assert_eq!(plain("2024-3-9").unwrap(), "2024-03-09");
        assert_eq!(plain("20240309").unwrap(), "2024-03-09");
        assert_eq!(plain("2024-03-09T01:02:03.5").unwrap(), "2024-03-09 01:02:03.500000");
        assert_eq!(plain("2023-02-29"), None);
        assert_eq!(plain("2024-03-09 01:02:03+05"), None);
    }
}
