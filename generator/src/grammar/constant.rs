//! Literals, which mostly come from the rows.

use chrono::Datelike;
use shardiff_model::sql::{Expr, Function, same_name};
use shardiff_model::{Collation, Dataset, Type, Value};

use super::Grammar;
use super::build::{NULL, call, hexadecimal, literal};
use super::scope::{Field, Kind, Level};
use crate::Feature;
use crate::database::tame;
use crate::steer::Goal;

/// What the rules need to know of a database as a whole.
pub(super) struct DataSummary {
    /// Each column's kind, its table and its position.
    columns: Vec<(Kind, usize, usize)>,
    /// Some numbers are so long that they, or their products, would not survive as doubles. MySQL
    /// compares those with strings and doubles now exactly and now not, depending on its plan.
    pub(super) long_numbers: bool,
    /// All of its doubles have so few binary digits that they add up exactly.
    pub(super) round_doubles: bool,
    /// All of its strings are printable ASCII.
    pub(super) ascii: bool,
    /// Some date is so late that a later one would overflow.
    pub(super) last_dates: bool,
    /// The names of the columns whose types are not modelled.
    carried: Vec<String>,
    /// The rows of its largest table.
    pub(super) largest: usize,
}

impl DataSummary {
    pub(super) fn of(dataset: &Dataset) -> Self {
        let mut columns = Vec::new();
        for (index, table) in dataset.schema.tables.iter().enumerate() {
            let kinds = table.columns.iter().enumerate();
            columns.extend(
                kinds.filter_map(|(position, column)| Some((Kind::of(&column.declared)?, index, position))),
            );
        }
        let definitions = dataset.schema.tables.iter().flat_map(|table| &table.columns);
        let carried = definitions.filter(|column| column.declared.ty().is_none());
        let mut summary = Self {
            columns,
            carried: carried.map(|column| column.name.clone()).collect(),
            last_dates: false,
            long_numbers: false,
            round_doubles: true,
            ascii: true,
            largest: dataset.rows.iter().map(Vec::len).max().unwrap_or(0),
        };
        for value in dataset.rows.iter().flat_map(|rows| rows.iter().take(50)).flatten() {
            summary.note(value);
        }
        summary
    }

    fn note(&mut self, value: &Value) {
        match value {
            Value::Null => {}
            Value::Int(int) => self.long_numbers |= int.unsigned_abs() >= 100_000,
            Value::Decimal(number) => self.long_numbers |= number.digits() > 7,
            Value::Double(number) => {
                self.round_doubles &= number.abs() <= 1e9 && (number * 1024.0).fract() == 0.0
            }
            Value::Text(text) => self.ascii &= text.bytes().all(|byte| matches!(byte, b' '..=b'~')),
            Value::Date(date) => self.last_dates |= date.year() > 9000,
            Value::DateTime(moment) => self.last_dates |= moment.year() > 9000,
        }
    }

    pub(super) fn has(&self, kind: Kind) -> bool {
        self.columns.iter().any(|column| column.0 == kind)
    }

    pub(super) fn is_carried(&self, name: &str) -> bool {
        self.carried.iter().any(|carried| same_name(carried, name))
    }

    pub(super) fn kinds(&self) -> impl Iterator<Item = Kind> {
        self.columns.iter().map(|column| column.0)
    }

    pub(super) fn string_kinds(&self) -> impl Iterator<Item = Kind> {
        self.kinds().filter(|kind| kind.is_string())
    }

    pub(super) fn string_kind(&self) -> Option<Kind> {
        self.string_kinds().next()
    }
}

impl Grammar<'_> {
    /// For a column of a table that is yet to be chosen. An average may stand in a decimal one.
    pub(super) fn stray_kind(&mut self) -> Kind {
        let percent = if matches!(self.goal, Goal::Barrier) { 20 } else { 10 };
        if self.chance(Feature::Decimal, percent) { Kind::Decimal } else { self.any_kind() }
    }

    /// A value at which functions and operators part ways, whatever the rows hold.
    pub(super) fn telling_constant(&mut self, kind: Kind) -> Option<Expr> {
        let value = match kind {
            _ if !self.allows(&[Feature::Edges]) => return None,
            Kind::Int => Value::Int(self.dice.of(&[-7, -3, -2, -1, 7, 15, -25])),
            Kind::Decimal => Value::number(self.dice.of(&["0.5", "2.5", "-2.5", "-0.05", "1.005", "9.995"]))?,
            Kind::Double => Value::Double(self.dice.of(&[0.5, 2.5, -0.5, -2.5, 1.5, 25.0])),
            Kind::TEXT => Value::text(self.dice.of(&["éab", "aÉ b ", " aAa", "éé"])),
            _ => return None,
        };
        Some(literal(value))
    }

    /// A kind that this database has, and if it can be, that this block has.
    pub(super) fn any_kind(&mut self) -> Kind {
        if let Some(&kind) = self.dice.pick(&self.focus.kinds)
            && self.dice.percent(if self.focus.is_narrow { 90 } else { 55 })
        {
            return kind;
        }
        let own = if self.scopes.is_empty() {
            None
        } else {
            self.field(Level::Own, |_| true).map(|(_, field)| field.kind)
        };
        match self.dice.below(100) {
            0..2 if self.may_use_doubles() => Kind::Double,
            2..4 if self.allows(&[Feature::Decimal]) => Kind::Decimal,
            4..14 => Kind::Int,
            _ => own
                .or_else(|| self.dice.pick(&self.summary.columns).map(|column| column.0))
                .unwrap_or(Kind::Int),
        }
    }

    pub(super) fn may_use_doubles(&self) -> bool {
        !self.summary.long_numbers && self.allows(&[Feature::Double])
    }

    fn stored_value(&mut self, table: usize, column: usize) -> Option<Value> {
        let row = self.dice.pick(&self.database.dataset.rows[table])?;
        Some(row[column].clone()).filter(|value| !value.is_null())
    }

    pub(super) fn constant_value(&mut self, kind: Kind) -> Value {
        let columns: Vec<_> =
            self.summary.columns.iter().filter(|column| column.0 == kind).copied().collect();
        let stored = self.dice.pick(&columns).filter(|_| self.dice.percent(70));
        let ty = match kind {
            Kind::Int | Kind::Bit => Type::Int,
            Kind::Decimal => Type::Decimal(2),
            Kind::Double | Kind::Float => Type::Double,
            Kind::Text(collation) | Kind::Enum(collation) => Type::Text(collation),
            Kind::Bytes => Type::Text(Collation::Exact),
            Kind::Date => self.dice.of(&[Type::Date, Type::Date, Type::DateTime]),
        };
        match stored.and_then(|&(_, table, column)| self.stored_value(table, column)) {
            Some(Value::Int(int)) if self.dice.percent(10) => {
                Value::Int(int.saturating_add(self.dice.of(&[1, -1])))
            }
            Some(Value::Text(text)) if self.dice.percent(10) && text.is_ascii() => {
                Value::text(if self.dice.percent(60) {
                    text.to_ascii_uppercase()
                } else {
                    format!("{text} ")
                })
            }
            Some(value) => value,
            None => tame(self.dice, ty, 10),
        }
    }

    /// A string among them has the default collation, so it is for beside an operand of `kind`.
    pub(super) fn constant(&mut self, kind: Kind) -> Expr {
        literal(self.constant_value(kind))
    }

    /// A constant that has the collation of `kind` even on its own, or NULL.
    pub(super) fn lone_constant(&mut self, kind: Kind) -> Expr {
        match kind {
            _ if self.dice.percent(10) => NULL,
            Kind::Float => call(Function::Float, [self.constant(kind)]),
            Kind::Bytes => {
                let bytes = Value::binary(&self.constant_value(kind).to_bytes());
                call(Function::BinaryLiteral, [Expr::Literal(bytes)])
            }
            Kind::Text(collation) | Kind::Enum(collation) if collation != Collation::Default => {
                Expr::Collate { expr: Box::new(self.constant(kind)), collation }
            }
            _ => self.constant(kind),
        }
    }

    /// Like [`Self::constant_for`], for a list or a range. There, a number beside an ENUM's strings would
    /// make numbers of them too.
    pub(super) fn listed_constant_for(&mut self, field: &Field) -> Expr {
        let constant = self.constant_for(field);
        let is_place = matches!((field.kind, &constant), (Kind::Enum(_), Expr::Literal(Value::Int(_))));
        if is_place && !self.allows(&[Feature::TextAsNumber]) { self.constant(field.kind) } else { constant }
    }

    /// What to compare `field` with: mostly one of its own values, sometimes in another spelling.
    pub(super) fn constant_for(&mut self, field: &Field) -> Expr {
        let own = field
            .origin
            .filter(|_| self.dice.percent(65))
            .and_then(|(table, column)| self.stored_value(table, column));
        let value = own.unwrap_or_else(|| self.constant_value(field.kind));
        let may_be_hex = self.allows(&[Feature::BitOperators]);
        let respelled = match (&value, self.dice.below(100)) {
            (_, 0..5) => Some(Value::Null),
            (_, 5..30) if matches!(field.kind, Kind::Enum(_)) => Some(Value::Int(self.dice.below(5) as i64)),
            (_, 5..50) if may_be_hex && field.kind == Kind::Bytes => return hexadecimal(&value.to_bytes()),
            (&Value::Int(int @ 0..), roll @ 60..95)
                if may_be_hex && (field.kind == Kind::Bit || roll < 62) =>
            {
                let bytes = int.to_be_bytes();
                return hexadecimal(&bytes[(int.leading_zeros() as usize / 8).min(7)..]);
            }
            _ if matches!(field.kind, Kind::Bytes | Kind::Enum(_) | Kind::Bit) => None,
            (Value::Date(_) | Value::DateTime(_), 5..30) => Some(Value::text(value.plain())),
            (Value::Date(_), 30..40) => value.as_moment().map(Value::DateTime),
            (Value::Int(int), 5..11) if self.allows(&[Feature::Decimal]) => {
                Value::number(&format!("{int}.{}", self.dice.of(&["0", "00", "5"])))
            }
            (Value::Decimal(number), 5..25) => Value::number(&number.normalized().to_plain_string()),
            _ if self.summary.long_numbers => None,
            (Value::Int(_) | Value::Decimal(_), 25..29) if self.allows(&[Feature::TextAsNumber]) => {
                Some(Value::text(value.plain()))
            }
            (Value::Int(_) | Value::Decimal(_), 30..33) if self.may_use_doubles() => {
                value.as_double().map(Value::Double)
            }
            (Value::Text(_), 5..9) if self.allows(&[Feature::TextAsNumber]) => {
                Some(Value::Int(self.dice.below(3) as i64))
            }
            (Value::Double(number), 5..25) if number.abs() < 1000.0 => Value::number(&format!("{number:.2}")),
            _ => None,
        };
        literal(respelled.unwrap_or(value))
    }

    /// A length, a position or a count of digits.
    pub(super) fn small_int(&mut self) -> Expr {
        if self.dice.percent(4) {
            NULL
        } else {
            Expr::int(self.dice.of(&[1, 1, 2, 2, 0, 0, 3, 5, -1, -2, -4]))
        }
    }
}
