//! A piece of SQLite text with its MySQL type, and the conversions between types.

use chrono::Timelike;
use shardiff_model::{Code, Collation, ColumnKind, ColumnType, IntWidth, Type, Value, parse_datetime};

use super::variety::{self, TypeDetail};
use super::{Lowerer, Result, beyond, invalid};
use crate::Doubt;
use crate::storage;

/// MySQL's coercibility: the lower, the firmer a string's collation.
pub(super) const EXPLICIT: u8 = 0;
pub(super) const IMPLICIT: u8 = 2;
pub(super) const COERCIBLE: u8 = 4;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Sign {
    Signed,
    /// An unsigned type that BIGINT has room for.
    Unsigned,
    UnsignedBig,
}

/// How far MySQL's numeric type for an expression may be from ours. It shows only in large values.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Looseness {
    None,
    /// It is a BIGINT or a decimal, and only the first can overflow.
    Width,
    /// It may be a double.
    Double,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct ExprType {
    pub(crate) ty: Type,
    pub(super) coercibility: u8,
    /// It was picked from among strings that compare equal, so only its collation class is certain.
    pub(crate) picked: bool,
    /// It may have more digits than its type shows.
    pub(crate) unrounded: bool,
    pub(crate) variety: TypeDetail,
    pub(super) sign: Sign,
    pub(super) loose: Looseness,
    /// How many digits MySQL prints after its point is not known.
    pub(crate) scale_unknown: bool,
    /// It is always NULL, but MySQL has stored it as a binary string, whose type may win over others.
    pub(super) stored_null: bool,
}

impl From<Type> for ExprType {
    fn from(ty: Type) -> Self {
        Self {
            ty,
            coercibility: COERCIBLE,
            picked: false,
            unrounded: false,
            variety: TypeDetail::Plain,
            sign: Sign::Signed,
            loose: Looseness::None,
            scale_unknown: false,
            stored_null: false,
        }
    }
}

impl ExprType {
    pub(super) fn of_column(declared: &ColumnType, table: usize, column: usize) -> Self {
        let sign = match declared {
            ColumnType::Int { unsigned: true, width: IntWidth::Big } => Sign::UnsignedBig,
            ColumnType::Int { unsigned: true, .. } => Sign::Unsigned,
            _ if let ColumnKind::Bit(bits) = declared.kind() => {
                if bits == 64 {
                    Sign::UnsignedBig
                } else {
                    Sign::Unsigned
                }
            }
            _ => Sign::Signed,
        };
        let scale_unknown = matches!(declared, ColumnType::DateTime(1..));
        let variety = TypeDetail::of_column(declared, table, column);
        Self {
            coercibility: IMPLICIT,
            sign,
            scale_unknown,
            variety,
            ..declared.ty().unwrap_or(Type::Null).into()
        }
    }

    pub(crate) fn is_unsigned(self) -> bool {
        self.sign != Sign::Signed
    }

    pub(super) fn integer(sign: Sign) -> Self {
        Self { sign, ..Type::Int.into() }
    }

    pub(super) fn picked(self) -> Self {
        Self { picked: matches!(self.ty, Type::Text(collation) if collation != Collation::Exact), ..self }
    }
}

/// `sql` binds as tightly as a name does.
#[derive(Clone, Debug)]
pub(super) struct Term {
    pub(super) sql: String,
    pub(super) shape: ExprType,
    pub(super) literal: Option<Value>,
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
        Self::new(format!("sd_unverified({}, '{what}')", self.sql), self.shape)
    }

    /// The same value, which is vouched for only while each type that it may have would hold it exactly.
    pub(super) fn modest(self, loose: Looseness, signed: bool) -> Self {
        let bits = match loose {
            Looseness::None => return self,
            Looseness::Width => 63,
            Looseness::Double => 53,
        };
        Self::new(format!("sd_modest({}, {}, {bits})", self.sql, u8::from(signed)), self.shape)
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
        let [collate, collation] = self.collation();
        [&self.sql, collate, collation].concat()
    }

    /// The words that follow it there.
    pub(super) fn collation(&self) -> [&'static str; 2] {
        if let Type::Text(collation) = self.ty() { [" COLLATE ", collation.name()] } else { [""; 2] }
    }

    /// As a number that SQLite can take as true or false.
    pub(super) fn condition(mut self) -> String {
        self = self.counted();
        match self.ty() {
            Type::Int if self.shape.sign == Sign::UnsignedBig => format!("sd_sign({})", self.sql),
            Type::Null | Type::Int | Type::Double => self.sql,
            Type::Decimal(_) => format!("sd_sign({})", self.sql),
            Type::Text(_) => format!("sd_double({})", self.sql),
            Type::Date | Type::DateTime => format!("({} * 0 + 1)", self.sql),
        }
    }

    pub(super) fn rounded(self) -> Self {
        match self.ty() {
            Type::Decimal(scale) if self.shape.unrounded => Self::new(
                format!("sd_fit({}, 65, {scale})", self.sql),
                ExprType { unrounded: false, ..self.shape },
            ),
            _ => self,
        }
    }

    /// For arithmetic: a string is a double, and a date is its digits.
    pub(super) fn numeric(self) -> Self {
        match self.ty() {
            _ if self.shape.variety == TypeDetail::Hex => self.counted(),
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
        format!("(strftime('{format}', sd_seconds({}), 'unixepoch') + 0)", self.sql)
    }

    pub(super) fn double(self) -> Self {
        match self.ty() {
            Type::Null | Type::Double => self,
            Type::Date | Type::DateTime => self.numeric().double(),
            _ => Self::new(["sd_double(", &self.counted().sql, ")"].concat(), Type::Double),
        }
    }

    pub(super) fn integer(mut self) -> Self {
        self = self.counted();
        match self.ty() {
            Type::Null | Type::Int if self.shape.sign != Sign::UnsignedBig => self,
            Type::Date | Type::DateTime => self.numeric(),
            _ => Self::new(format!("sd_integer({})", self.sql), Type::Int),
        }
    }

    pub(super) fn decimal(mut self) -> Self {
        self = self.counted();
        match (self.ty(), &self.literal) {
            (Type::Null | Type::Decimal(_), _) => self,
            (Type::Date | Type::DateTime, _) => self.numeric().decimal(),
            (_, Some(Value::Int(int))) => Self::of(&Value::decimal((*int).into())),
            _ => Self::new(
                format!("sd_decimal({})", self.sql),
                ExprType { loose: self.shape.loose, ..Type::Decimal(0).into() },
            ),
        }
    }

    pub(super) fn text(self) -> Self {
        let sql = match self.ty() {
            Type::Null | Type::Text(_) => return self,
            _ if let TypeDetail::Bit(bytes) = self.shape.variety => {
                return Self::new(format!("sd_bit_bytes({}, {bytes})", self.sql), ExprType::bytes(IMPLICIT));
            }
            _ if self.shape.variety == TypeDetail::Float => format!("sd_float_text({})", self.sql),
            Type::Date => format!("sd_date_text({}, 0)", self.sql),
            Type::DateTime => format!("sd_date_text({}, 1)", self.sql),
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
    fn approximate(self) -> Self {
        match self.ty() {
            Type::Int | Type::Decimal(_) => Self::new(format!("sd_approximate({})", self.sql), Type::Double),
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
                format!("sd_moment({})", self.sql),
                ExprType { scale_unknown: true, ..Type::DateTime.into() },
            )),
            _ => beyond("a number as a date"),
        }
    }
}

fn convert_all(terms: &mut [Term], convert: impl Fn(Term) -> Result<Term>) -> Result<()> {
    terms.iter_mut().try_for_each(|term| {
        *term = convert(std::mem::replace(term, Term::truth_value(String::new())))?;
        Ok(())
    })
}

/// What a set of operands has in it, NULLs aside.
#[derive(Default)]
struct Kinds {
    text: bool,
    int: bool,
    decimal: Option<u8>,
    double: bool,
    date: bool,
    datetime: bool,
}

impl Kinds {
    fn of(terms: &[Term]) -> Self {
        let mut kinds = Self::default();
        for term in terms {
            match term.ty() {
                Type::Null => {}
                Type::Int => kinds.int = true,
                Type::Decimal(scale) => kinds.decimal = kinds.decimal.max(Some(scale)),
                Type::Double => kinds.double = true,
                Type::Text(_) => kinds.text = true,
                Type::Date => kinds.date = true,
                Type::DateTime => kinds.datetime = true,
            }
        }
        kinds
    }

    fn numbers(&self) -> bool {
        self.int || self.decimal.is_some() || self.double
    }

    fn dates(&self) -> bool {
        self.date || self.datetime
    }
}

impl Lowerer<'_> {
    /// Notes that the answer depends on which of several equal strings was picked.
    pub(super) fn reads_bytes_of(&mut self, shape: ExprType) {
        if shape.picked {
            self.doubt(Doubt::Ambiguous("it depends on which of several equal strings was picked"));
        }
    }

    /// Gives every string among `terms` the collation that wins.
    pub(super) fn agree_on_collation(&mut self, terms: &mut [Term]) -> Result<ExprType> {
        if let Some(shape) = self.agree_on_bytes(terms)? {
            return Ok(shape);
        }
        let strings = || terms.iter().map(|term| term.shape).filter(|shape| shape.ty.is_text());
        let firmest = strings().map(|shape| shape.coercibility).min().unwrap_or(COERCIBLE);
        let mut rivals: Vec<Collation> = strings()
            .filter(|shape| shape.coercibility == firmest)
            .map(|shape| shape.ty.collation())
            .collect();
        if firmest != EXPLICIT && rivals.iter().any(|rival| rival.is_binary()) {
            rivals.retain(|rival| rival.is_binary());
        }
        let winner = rivals.first().copied().unwrap_or_default();
        if rivals.iter().any(|&rival| rival != winner) {
            self.doubt(Doubt::Inexact("a mix of collations".into()));
            return invalid(Code::COLLATION_MIX, "Illegal mix of collations");
        }
        let mut picked = false;
        for term in terms.iter_mut().filter(|term| term.ty().is_text()) {
            if term.ty().collation() != winner {
                self.reads_bytes_of(term.shape);
            }
            picked |= term.shape.picked;
            term.shape.ty = Type::Text(winner);
        }
        Ok(ExprType { coercibility: firmest, picked, ..Type::Text(winner).into() })
    }

    /// Converts operands as MySQL does before it compares them.
    pub(super) fn comparable(&mut self, terms: &mut [Term]) -> Result<()> {
        if Kinds::of(terms).numbers() {
            convert_all(terms, |term| {
                Ok(if term.shape.variety == TypeDetail::Hex { term.counted() } else { term })
            })?;
        }
        let kinds = Kinds::of(terms);
        if kinds.dates() {
            convert_all(terms, Term::moment)
        } else if kinds.double || (kinds.text && kinds.numbers()) {
            convert_all(terms, |term| Ok(term.approximate()))
        } else if kinds.decimal.is_some() {
            convert_all(terms, |term| Ok(term.decimal()))
        } else if kinds.text {
            self.agree_on_collation(terms).map(drop)
        } else {
            Ok(())
        }
    }

    /// Converts values that can each be the result of one expression to one type.
    pub(super) fn interchangeable(&mut self, terms: &mut [Term]) -> Result<ExprType> {
        let kinds = Kinds::of(terms);
        let stored_null = terms.iter().any(|term| term.shape.stored_null);
        if stored_null {
            for term in terms.iter_mut() {
                *term = term.clone().unverified("the type of a stored column of nothing but NULLs");
            }
        }
        if kinds.text || (kinds.dates() && kinds.numbers()) {
            convert_all(terms, |term| Ok(Term { shape: term.shape.passed_on(), ..term }.text()))?;
            return self.agree_on_collation(terms);
        }
        let loose = terms.iter().map(|term| term.shape.loose).max().unwrap_or(Looseness::None);
        let variety = variety::of_alternatives(terms);
        let scale_unknown = variety == TypeDetail::Float || terms.iter().any(|term| term.shape.scale_unknown);
        let has = |sign: Sign| terms.iter().any(|term| term.ty() == Type::Int && term.shape.sign == sign);
        let sign = match (has(Sign::Signed), has(Sign::UnsignedBig)) {
            (false, true) => Sign::UnsignedBig,
            (false, false) if kinds.int => Sign::Unsigned,
            _ => Sign::Signed,
        };
        // No integer type holds both a negative number and the greatest unsigned one.
        let decimal = kinds.decimal.or((has(Sign::Signed) && has(Sign::UnsignedBig)).then_some(0));
        if loose == Looseness::Double && !kinds.double {
            convert_all(terms, |term| Ok(term.modest(loose, true)))?;
        }
        let ty = match (Kinds { decimal, ..kinds }) {
            Kinds { datetime: true, .. } => Type::DateTime,
            Kinds { date: true, .. } => Type::Date,
            Kinds { double: true, .. } => {
                convert_all(terms, |term| Ok(term.double())).map(|()| Type::Double)?
            }
            Kinds { decimal: Some(scale), .. } => {
                convert_all(terms, |term| Ok(term.decimal())).map(|()| Type::Decimal(scale))?
            }
            Kinds { int: true, .. } => Type::Int,
            _ => Type::Null,
        };
        Ok(ExprType {
            unrounded: ty != Type::Double && terms.iter().any(|term| term.shape.unrounded),
            sign: if ty == Type::Int { sign } else { Sign::Signed },
            loose,
            scale_unknown,
            stored_null,
            variety,
            ..ty.into()
        })
    }

    /// The same for the branches of CASE and IF, each of which MySQL prints with its own digits.
    pub(super) fn branches(&mut self, terms: &mut [Term]) -> Result<ExprType> {
        let known = terms.iter().filter(|term| term.ty() != Type::Null);
        let least = known.map(|term| term.ty().scale()).min().unwrap_or(0);
        let is_uncertain = |variety: &TypeDetail| matches!(variety, TypeDetail::OfEnum | TypeDetail::OfHex);
        let uncertain = terms.iter().map(|term| term.shape.variety.passed_on()).find(is_uncertain);
        let mut shape = self.interchangeable(terms)?;
        if let Some(variety) = uncertain.filter(|variety| variety.is_bytes() == shape.variety.is_bytes()) {
            shape.variety = variety;
        }
        Ok(ExprType { scale_unknown: shape.scale_unknown || least < shape.ty.scale(), ..shape })
    }
}
