//! A piece of SQLite text with its MySQL type, and the conversions between types.

use shardiff_model::{Code, Collation, Type, Value, parse_datetime};

use super::{Lowerer, Result, beyond, invalid};
use crate::Doubt;
use crate::sqlite::storage;

/// MySQL's coercibility: the lower, the firmer a string's collation.
pub(super) const EXPLICIT: u8 = 0;
pub(super) const IMPLICIT: u8 = 2;
pub(super) const COERCIBLE: u8 = 4;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Shape {
    pub(crate) ty: Type,
    pub(super) coercibility: u8,
    /// It was picked from among strings that compare equal, so only its collation class is certain.
    pub(crate) picked: bool,
    /// It may have more digits than its type shows.
    pub(super) unrounded: bool,
}

impl From<Type> for Shape {
    fn from(ty: Type) -> Self {
        Self { ty, coercibility: COERCIBLE, picked: false, unrounded: false }
    }
}

impl Shape {
    pub(super) fn picked(self) -> Self {
        Self { picked: matches!(self.ty, Type::Text(collation) if collation != Collation::Exact), ..self }
    }
}

/// `sql` binds as tightly as a name does.
#[derive(Clone, Debug)]
pub(super) struct Term {
    pub(super) sql: String,
    pub(super) shape: Shape,
    pub(super) literal: Option<Value>,
}

impl Term {
    pub(super) fn new(sql: String, shape: impl Into<Shape>) -> Self {
        Self { sql, shape: shape.into(), literal: None }
    }

    pub(super) fn truth_value(sql: String) -> Self {
        Self::new(sql, Type::Int)
    }

    pub(super) fn of(value: &Value) -> Self {
        let literal = matches!(value, Value::Int(_) | Value::Text(_) | Value::Null).then(|| value.clone());
        Self { literal, ..Self::new(storage::literal(value), value.ty()) }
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
    pub(super) fn condition(self) -> String {
        match self.ty() {
            Type::Null | Type::Int | Type::Double => self.sql,
            Type::Decimal(_) => format!("sd_sign({})", self.sql),
            Type::Text(_) => format!("sd_double({})", self.sql),
            Type::Date | Type::DateTime => format!("({} * 0 + 1)", self.sql),
        }
    }

    pub(super) fn rounded(self) -> Self {
        match self.ty() {
            Type::Decimal(scale) if self.shape.unrounded => {
                Self::new(format!("sd_fit({}, 65, {scale})", self.sql), self.ty())
            }
            _ => self,
        }
    }

    /// For arithmetic: a string is a double, and a date is its digits.
    pub(super) fn numeric(self) -> Self {
        match self.ty() {
            Type::Text(_) => self.double(),
            Type::Date | Type::DateTime => {
                let format = if self.ty() == Type::Date { "%Y%m%d" } else { "%Y%m%d%H%M%S" };
                Self::new(self.date_field(format), Type::Int)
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
            _ => Self::new(format!("sd_double({})", self.sql), Type::Double),
        }
    }

    pub(super) fn integer(self) -> Self {
        match self.ty() {
            Type::Null | Type::Int => self,
            Type::Date | Type::DateTime => self.numeric(),
            _ => Self::new(format!("sd_integer({})", self.sql), Type::Int),
        }
    }

    pub(super) fn decimal(self) -> Self {
        match (self.ty(), &self.literal) {
            (Type::Null | Type::Decimal(_), _) => self,
            (Type::Date | Type::DateTime, _) => self.numeric().decimal(),
            (_, Some(Value::Int(int))) => Self::of(&Value::decimal((*int).into())),
            _ => Self::new(format!("sd_decimal({})", self.sql), Type::Decimal(0)),
        }
    }

    pub(super) fn text(self) -> Self {
        let sql = match self.ty() {
            Type::Null | Type::Text(_) => return self,
            Type::Date => format!("sd_date_text({}, 0)", self.sql),
            Type::DateTime => format!("sd_date_text({}, 1)", self.sql),
            ty => format!("sd_text({}, {})", self.sql, ty.scale()),
        };
        Self::new(sql, Type::Text(Collation::Default))
    }

    pub(super) fn moment(self) -> Result<Self> {
        match (self.ty(), &self.literal) {
            (Type::Null | Type::Date | Type::DateTime, _) => Ok(self),
            (_, Some(literal)) => match parse_datetime(&literal.plain()) {
                Some(moment) => Ok(Self::of(&moment)),
                None => beyond(format!("{literal} as a date")),
            },
            (Type::Text(_), _) => Ok(Self::new(format!("sd_moment({})", self.sql), Type::DateTime)),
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
    pub(super) fn reads_bytes_of(&mut self, shape: Shape) {
        if shape.picked {
            self.doubt(Doubt::Ambiguous("it depends on which of several equal strings was picked"));
        }
    }

    /// Gives every string among `terms` the collation that wins.
    pub(super) fn agree_on_collation(&mut self, terms: &mut [Term]) -> Result<Shape> {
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
        Ok(Shape { ty: Type::Text(winner), coercibility: firmest, picked, unrounded: false })
    }

    /// Converts operands as MySQL does before it compares them.
    pub(super) fn comparable(&mut self, terms: &mut [Term]) -> Result<()> {
        let kinds = Kinds::of(terms);
        if kinds.dates() {
            convert_all(terms, Term::moment)
        } else if kinds.double || (kinds.text && kinds.numbers()) {
            convert_all(terms, |term| Ok(term.double()))
        } else if kinds.decimal.is_some() {
            convert_all(terms, |term| Ok(term.decimal()))
        } else if kinds.text {
            self.agree_on_collation(terms).map(drop)
        } else {
            Ok(())
        }
    }

    /// Converts values that can each be the result of one expression to one type.
    pub(super) fn interchangeable(&mut self, terms: &mut [Term]) -> Result<Shape> {
        let kinds = Kinds::of(terms);
        if kinds.text || (kinds.dates() && kinds.numbers()) {
            convert_all(terms, |term| Ok(term.text()))?;
            return self.agree_on_collation(terms);
        }
        let ty = match kinds {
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
        Ok(Shape {
            unrounded: ty != Type::Double && terms.iter().any(|term| term.shape.unrounded),
            ..ty.into()
        })
    }
}
