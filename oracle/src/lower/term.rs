//! A piece of SQLite text with its MySQL type, and the conversions between types.

use std::fmt;

use chrono::Timelike;
use shardiff_model::{Collation, Type, Value, parse_datetime};

use super::types::{COERCIBLE, ExprType, IMPLICIT, Looseness, Sign, TypeDetail};
use super::{Result, beyond};
use crate::storage;

/// `sql` binds as tightly as a name does.
#[derive(Clone, Debug)]
pub(super) struct Term {
    pub(super) sql: String,
    pub(super) shape: ExprType,
    pub(super) literal: Option<Value>,
}

/// A term prints as its text.
impl fmt::Display for Term {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.sql)
    }
}

impl Term {
    pub(super) fn new(sql: String, shape: impl Into<ExprType>) -> Self {
        Self { sql, shape: shape.into(), literal: None }
    }

    pub(super) fn truth_value(sql: String) -> Self {
        Self::new(sql, Type::Int)
    }

    pub(super) fn of(value: &Value) -> Self {
        Self::standing_for(value, storage::literal(value))
    }

    pub(super) fn standing_for(value: &Value, sql: String) -> Self {
        let literal = matches!(value, Value::Int(_) | Value::Text(_) | Value::Null).then(|| value.clone());
        let shape = match value {
            _ if value.is_big_unsigned() => ExprType::integer(Sign::UnsignedBig),
            _ if value.has_high_bytes() => ExprType::bytes(COERCIBLE),
            Value::DateTime(moment) => {
                ExprType { scale_unknown: moment.nanosecond() > 0, ..Type::DateTime.into() }
            }
            _ => value.ty().into(),
        };
        Self { sql, shape, literal }
    }

    pub(super) fn is_unsigned(&self) -> bool {
        self.shape.is_unsigned()
    }

    /// The same value. If a row comes to it, the answer is not vouched for.
    pub(super) fn unverified(self, what: &str) -> Self {
        Self::new(format!("sd_unverified({self}, '{what}')"), self.shape)
    }

    /// The same value, which is vouched for only while each type that it may have would hold it exactly.
    pub(super) fn doubted_if_large(self, loose: Looseness, signed: bool) -> Self {
        let bits = match loose {
            Looseness::None => return self,
            Looseness::Width => 63,
            Looseness::Double => 53,
        };
        Self::new(format!("sd_doubt_if_large({}, {}, {bits})", self.sql, u8::from(signed)), self.shape)
    }

    /// The same value, which is not vouched for if it differs from `other` by less than a double can tell.
    pub(super) fn doubted_if_near(self, other: &u64) -> Self {
        let other = Self::of(&Value::whole((*other).into()));
        Self::new(format!("sd_doubt_if_near({}, {other})", self.sql), self.shape)
    }

    /// Of a number that is computed from it. A bare NULL makes that a double in MySQL.
    pub(super) fn looseness(&self) -> Looseness {
        if self.ty() == Type::Null { Looseness::Double } else { self.shape.loose }
    }

    pub(super) fn ty(&self) -> Type {
        self.shape.ty
    }

    /// The text to compare, group or order by.
    pub(super) fn collated(&self) -> String {
        match self.ty() {
            Type::Text(collation) => format!("{} COLLATE {}", self.sql, collation.name()),
            _ => self.sql.clone(),
        }
    }

    /// As a number that SQLite can take as true or false.
    pub(super) fn condition(mut self) -> String {
        self = self.counted();
        match self.ty() {
            Type::Int if self.shape.sign == Sign::UnsignedBig => format!("sd_sign({self})"),
            Type::Null | Type::Int | Type::Double => self.sql,
            Type::Decimal(_) => format!("sd_sign({self})"),
            Type::Text(_) => format!("sd_double({self})"),
            Type::Date | Type::DateTime => format!("({self} * 0 + 1)"),
        }
    }

    pub(super) fn rounded(self) -> Self {
        match self.ty() {
            Type::Decimal(scale) if self.shape.unrounded => {
                Self::new(format!("sd_fit({self}, 65, {scale})"), ExprType { unrounded: false, ..self.shape })
            }
            _ => self,
        }
    }

    /// For arithmetic: a string is a double, and a date is its digits.
    pub(super) fn numeric(self) -> Self {
        match self.ty() {
            _ if self.shape.detail == TypeDetail::Hex => self.counted(),
            Type::Text(_) => self.double(),
            Type::Date | Type::DateTime => {
                let format = if self.ty() == Type::Date { "%Y%m%d" } else { "%Y%m%d%H%M%S" };
                let digits = Self::new(self.date_field(format), Type::Int);
                if self.shape.scale_unknown {
                    digits.unverified("a time with a fraction as a number")
                } else {
                    digits
                }
            }
            _ => self,
        }
    }

    pub(super) fn date_field(&self, format: &str) -> String {
        format!("(strftime('{format}', sd_seconds({self}), 'unixepoch') + 0)")
    }

    pub(super) fn double(self) -> Self {
        match self.ty() {
            Type::Null | Type::Double => self,
            Type::Date | Type::DateTime => self.numeric().double(),
            _ => Self::new(format!("sd_double({})", self.counted().sql), Type::Double),
        }
    }

    pub(super) fn integer(mut self) -> Self {
        self = self.counted();
        match self.ty() {
            Type::Null | Type::Int if self.shape.sign != Sign::UnsignedBig => self,
            Type::Date | Type::DateTime => self.numeric(),
            _ => Self::new(format!("sd_integer({self})"), Type::Int),
        }
    }

    pub(super) fn decimal(mut self) -> Self {
        self = self.counted();
        match (self.ty(), &self.literal) {
            (Type::Null | Type::Decimal(_), _) => self,
            (Type::Date | Type::DateTime, _) => self.numeric().decimal(),
            (_, Some(Value::Int(int))) => Self::of(&Value::decimal((*int).into())),
            _ => Self::new(
                format!("sd_decimal({self})"),
                ExprType { loose: self.shape.loose, ..Type::Decimal(0).into() },
            ),
        }
    }

    pub(super) fn text(self) -> Self {
        let sql = match self.ty() {
            Type::Null | Type::Text(_) => return self,
            _ if let TypeDetail::Bit(bytes) = self.shape.detail => {
                return Self::new(format!("sd_bit_bytes({self}, {bytes})"), ExprType::bytes(IMPLICIT));
            }
            _ if self.shape.detail == TypeDetail::Float => format!("sd_float_text({self})"),
            Type::Date => format!("sd_date_text({self}, 0)"),
            Type::DateTime => format!("sd_date_text({self}, 1)"),
            ty => format!("sd_text({}, {})", self.sql, ty.scale()),
        };
        let text = Self::new(sql, Type::Text(Collation::Default));
        if self.shape.scale_unknown {
            text.unverified("how many digits follow the point in this text")
        } else {
            text
        }
    }

    /// As a double, to be compared with one. MySQL compares some long numbers exactly instead.
    pub(super) fn approximate(self) -> Self {
        match self.ty() {
            Type::Int | Type::Decimal(_) => Self::new(format!("sd_approximate({self})"), Type::Double),
            _ => self.double(),
        }
    }

    pub(super) fn moment(self) -> Result<Self> {
        match (self.ty(), &self.literal) {
            (Type::Null | Type::Date | Type::DateTime, _) => Ok(self),
            (_, Some(literal)) => match parse_datetime(&literal.plain()) {
                Some(moment) => Ok(Self::of(&moment)),
                None => beyond(format!("{literal} as a date")),
            },
            (Type::Text(_), _) => Ok(Self::new(
                format!("sd_moment({self})"),
                ExprType { scale_unknown: true, ..Type::DateTime.into() },
            )),
            _ => beyond("a number as a date"),
        }
    }

    /// Where a number is wanted, an ENUM is its place, and a hexadecimal literal its value.
    pub(super) fn counted(self) -> Self {
        match (self.shape.detail, &self.literal) {
            (TypeDetail::Enum(table, column), _) => {
                Self::new(format!("sd_member({self}, {table}, {column})"), Type::Int)
            }
            (TypeDetail::Hex, Some(bytes)) => {
                let number = Self::of(&Value::whole(bytes.bytes_as_number().unwrap_or(0).into()));
                Self { shape: ExprType::integer(Sign::UnsignedBig), ..number }
            }
            (TypeDetail::OfEnum | TypeDetail::OfHex | TypeDetail::Hex, _) => {
                let mut term =
                    self.unverified("an ENUM or a hexadecimal literal that is passed on, as a number");
                term.shape.detail = TypeDetail::Plain;
                term
            }
            _ => self,
        }
    }

    /// What ORDER BY goes by, if that is not the value itself.
    pub(super) fn sort_key(&self) -> Option<Self> {
        match self.shape.detail {
            TypeDetail::Enum(..) => Some(self.clone().counted()),
            TypeDetail::OfEnum => Some(self.clone().unverified("the order of an ENUM that is passed on")),
            _ => None,
        }
    }

    pub(super) fn into_bytes(self, coercibility: u8) -> Self {
        let sql = if self.shape.detail.is_bytes() { self.sql } else { format!("sd_bytes({self})") };
        Self::new(
            sql,
            ExprType { spelling_unknown: self.shape.spelling_unknown, ..ExprType::bytes(coercibility) },
        )
    }
}
