//! Conditions along a user's foreign keys and like-named columns.

use std::rc::Rc;

use shardiff_model::sql::{Comparison, Expr};

use super::Grammar;
use super::build::{all, compare};
use super::scope::{Field, Level, qualified};

/// How often such a condition is taken, where there is one. The rest are as between any tables.
const PERCENT: usize = 80;

impl Grammar<'_> {
    /// Between the tables that are being joined to the block and those before them.
    pub(super) fn related_join(&mut self, newer: &[Rc<str>]) -> Option<Expr> {
        self.relations.first()?;
        let (new, old): (Vec<Field>, Vec<Field>) =
            self.scopes.last()?.fields().cloned().partition(|field| newer.contains(&field.table));
        self.related(&old, &new)
    }

    /// Between this block and the one around it.
    pub(super) fn related_link(&mut self, level: Level, own: &dyn Fn(&Field) -> bool) -> Option<Expr> {
        self.relations.first().filter(|_| level == Level::Parent)?;
        let depth = self.enclosing().next()?;
        let visible = |depth: usize| -> Vec<Field> {
            let scope = &self.scopes[depth];
            let fields = scope.grouped.clone().unwrap_or_else(|| scope.fields().cloned().collect());
            fields.into_iter().filter(|field| !self.is_hidden(depth, field)).collect()
        };
        let (mut inner, outer) = (visible(self.scopes.len() - 1), visible(depth));
        inner.retain(own);
        self.related(&inner, &outer)
    }

    fn related(&mut self, left: &[Field], right: &[Field]) -> Option<Expr> {
        let mut choices = Vec::new();
        for relation in self.relations {
            let equality = |&(a, b): &(_, _)| {
                let a = left.iter().rfind(|field| field.origin == Some(a))?;
                let b = right.iter().rfind(|field| field.origin == Some(b) && field.kind == a.kind)?;
                Some(compare(qualified(a), Comparison::Eq, qualified(b)))
            };
            let equalities: Option<Vec<Expr>> = relation.pairs.iter().map(equality).collect();
            choices.extend(equalities.and_then(all).map(|condition| (relation.weight, condition)));
        }
        let chosen = self.dice.weighted(choices.iter().map(|(weight, _)| *weight))?;
        self.dice.percent(PERCENT).then(|| choices.swap_remove(chosen).1)
    }
}
