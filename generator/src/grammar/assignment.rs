//! Assignments that change a value only slightly, and those that read what an earlier one has set.
//!
//! ```text
//! UPDATE t SET d = d * 0.335, a = d * 100
//! ```
//!
//! The second reads the value as the column holds it: rounded, cut or padded.

use shardiff_model::Value;
use shardiff_model::sql::{Arithmetic, Expr, Function};

use super::Grammar;
use super::build::{call, compare, compute, int, literal};
use super::scope::{Field, Kind, qualified};
use crate::Feature;

impl Grammar<'_> {
    /// A value with more digits than the column may keep. Losing those is no warning.
    pub(super) fn finer_value(&mut self, field: &Field) -> Option<Expr> {
        match field.kind {
            Kind::Int | Kind::Decimal if self.allows(&[Feature::Decimal]) => {
                let factor = Value::number(self.dice.of(&["0.5", "0.335", "0.12345"]))?;
                Some(compute(qualified(field), Arithmetic::Multiply, literal(factor)))
            }
            Kind::Date if !self.summary.last_dates => {
                let moments =
                    ["2024-01-02 10:30:00.4995", "2024-02-29 23:59:59.5", "2024-01-02 10:30:00.0004"];
                shardiff_model::parse_datetime(self.dice.of(&moments)).map(literal)
            }
            _ => None,
        }
    }

    /// A string that its collation may take for the one that the column has.
    pub(super) fn respelt_value(&mut self, field: &Field) -> Option<Expr> {
        let function = self.dice.of(&[Function::Upper, Function::Lower, Function::RTrim]);
        self.allows(&[Feature::Function]).then(|| call(function, [qualified(field)]))
    }

    /// A value for `field` that shows the one of `earlier`.
    pub(super) fn value_after(&mut self, earlier: &Field, field: &Field) -> Option<Expr> {
        let column = qualified(earlier);
        match (earlier.kind, field.kind) {
            (Kind::Int | Kind::Decimal, Kind::Int | Kind::Decimal) if !self.summary.long_numbers => {
                let shows_a_fraction = earlier.kind == Kind::Decimal && field.kind == Kind::Int;
                Some(compute(column, Arithmetic::Multiply, int(if shows_a_fraction { 10_000 } else { 10 })))
            }
            (Kind::Enum(_), _) => None,
            (own, wanted) if own == wanted => Some(column),
            (Kind::Float, Kind::Double) => Some(column),
            (Kind::Text(_) | Kind::Bytes, Kind::Int) if self.allows(&[Feature::Function]) => {
                Some(call(Function::Length, [column]))
            }
            (own, Kind::Int) => Some(compare(column, self.operator(), self.constant(own))),
            _ => None,
        }
    }
}
