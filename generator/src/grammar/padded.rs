//! Conditions on a column that an outer join pads, which can hold though it is NULL.
//!
//! A planner makes an outer join an inner one when WHERE would drop every padded row anyway. To get
//! that right it must know, of each operator and each of its operands, whether NULL goes through.

use shardiff_model::sql::{Comparison, Expr, Function, IsTest};

use super::Grammar;
use super::build::{and, between, call, case, compare, in_list, int, is, not, or};
use super::scope::{Kind, Level, qualified};
use crate::Feature;

/// Takes the padded column, another of its kind, and a value that the other one holds.
type Condition<'a> = fn(&mut Grammar<'a>, [Expr; 3]) -> Expr;

impl<'a> Grammar<'a> {
    pub(super) fn padded_condition(&mut self) -> Option<Expr> {
        use Comparison::{Eq, NullSafeEq};
        let tables: Vec<_> = self
            .scope()
            .sources
            .iter()
            .filter(|source| source.padded)
            .map(|source| source.alias.clone())
            .collect();
        let (_, padded) =
            self.field(Level::Own, |field| tables.contains(&field.table) && field.kind != Kind::Bit)?;
        let (_, other) =
            self.field(Level::Own, |field| field.kind == padded.kind && field.table != padded.table)?;
        let operands = [qualified(&padded), qualified(&other), self.listed_constant_for(&other)];
        let conditions: &[(Option<Feature>, usize, Condition<'a>)] = &[
            (None, 4, |grammar, [padded, other, value]| {
                let mut list = vec![padded, if grammar.dice.percent(50) { other.clone() } else { value }];
                grammar.dice.shuffle(&mut list);
                in_list(other, list, false)
            }),
            (None, 3, |grammar, [padded, other, value]| {
                let (low, high) = if grammar.dice.percent(50) { (padded, value) } else { (value, padded) };
                between(other, low, high, true)
            }),
            (None, 3, |grammar, [padded, other, value]| {
                compare(
                    Expr::Row(vec![other, padded]),
                    grammar.operator(),
                    Expr::Row(vec![value.clone(), value]),
                )
            }),
            (None, 2, |grammar, [padded, other, value]| {
                or(
                    compare(padded, grammar.operator(), value.clone()),
                    compare(other, grammar.operator(), value),
                )
            }),
            (None, 2, |grammar, [padded, other, value]| {
                not(and(compare(padded, grammar.operator(), value.clone()), compare(other, Eq, value)))
            }),
            (None, 3, |grammar, [padded, other, _]| {
                let test = grammar.dice.of(&[IsTest::True, IsTest::False, IsTest::Null]);
                is(compare(padded, grammar.operator(), other), test, test != IsTest::Null)
            }),
            (None, 2, |_, [padded, ..]| is(padded, IsTest::Null, false)),
            (Some(Feature::NullSafe), 2, |_, [padded, other, _]| not(compare(padded, NullSafeEq, other))),
            (Some(Feature::Case), 3, |grammar, [padded, other, value]| {
                let function = grammar.dice.of(&[Function::Coalesce, Function::IfNull]);
                compare(call(function, [padded, other]), grammar.operator(), value)
            }),
            (Some(Feature::Case), 2, |_, [padded, other, _]| {
                is(call(Function::NullIf, [other, padded]), IsTest::Null, true)
            }),
            (Some(Feature::Case), 2, |_, [padded, other, _]| {
                case(compare(padded, Eq, other), int(0), Some(int(1)))
            }),
        ];
        Some(self.choose(conditions)?(self, operands))
    }
}
