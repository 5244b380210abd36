//! Conditions on a shard key: those by which a planner can skip shards, and those that only look so.

use shardiff_model::sql::{Arithmetic, Comparison, Expr, IsTest};

use super::Grammar;
use super::build::{between, compare, compute, in_list, int, is, not, or};
use super::scope::{Field, Kind, Level};
use crate::Feature;

type Condition<'a> = fn(&mut Grammar<'a>, Expr, &Field) -> Expr;

impl<'a> Grammar<'a> {
    pub(super) fn routing_condition(&mut self) -> Option<Expr> {
        use Comparison::*;
        let (key, field) = self.column(Level::Own, |field| field.shard_key)?;
        let conditions: &[(Option<Feature>, usize, Condition<'a>)] = &[
            (None, 22, |grammar, key, field| grammar.against_key(key, Eq, field)),
            (Some(Feature::NullSafe), 7, |grammar, key, field| grammar.against_key(key, NullSafeEq, field)),
            (Some(Feature::NullSafe), 4, |_, key, _| compare(key, NullSafeEq, super::build::NULL)),
            (None, 24, |grammar, key, field| {
                let op = grammar.dice.of(&[Lt, Le, Gt, Ge, Lt, Le, Gt, Ge, Ne]);
                grammar.against_key(key, op, field)
            }),
            (None, 22, |grammar, key, field| {
                let list = (0..grammar.list_length()).map(|_| grammar.key_value(field)).collect();
                in_list(key, list, grammar.dice.percent(15))
            }),
            (None, 6, |grammar, key, field| {
                between(key, grammar.key_value(field), grammar.key_value(field), grammar.dice.percent(25))
            }),
            (None, 4, |grammar, key, _| is(key, IsTest::Null, grammar.dice.percent(30))),
            (None, 6, |grammar, key, field| {
                let other = if grammar.dice.percent(50) {
                    grammar.against_key(key.clone(), Eq, field)
                } else {
                    grammar.comparison()
                };
                or(grammar.against_key(key, Eq, field), other)
            }),
            (None, 3, |grammar, key, field| not(grammar.against_key(key, Eq, field))),
            (Some(Feature::In), 8, |grammar, key, field| {
                grammar
                    .extra_list(key.clone(), field.kind)
                    .unwrap_or_else(|| grammar.against_key(key, Eq, field))
            }),
        ];
        Some(self.choose(conditions)?(self, key, &field))
    }

    fn against_key(&mut self, key: Expr, op: Comparison, field: &Field) -> Expr {
        let recollated = if field.kind.is_string() && self.dice.percent(12) {
            self.recollated_constant(field)
        } else {
            None
        };
        let value = recollated.unwrap_or_else(|| self.key_value(field));
        if self.dice.percent(75) { compare(key, op, value) } else { compare(value, op, key) }
    }

    /// Mostly a value that is known before any row is read.
    fn key_value(&mut self, field: &Field) -> Expr {
        let kind = field.kind;
        let other = match self.dice.below(100) {
            0..5 if kind == Kind::Int => Some(compute(
                self.constant(kind),
                self.dice.of(&[Arithmetic::Add, Arithmetic::Subtract]),
                int(1),
            )),
            5..9 => self.column(Level::Own, |other| other.kind == kind).map(|(column, _)| column),
            9..22 if !self.scope().sealed => {
                self.column(Level::Parent, |other| other.kind == kind).map(|(column, _)| column)
            }
            22..32 if self.allows(&[Feature::Scalar]) => self.extra_scalar(kind),

            _ => None,
        };
        other.unwrap_or_else(|| self.listed_constant_for(field))
    }
}
