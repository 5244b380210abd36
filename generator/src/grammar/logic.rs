//! Conditions in which a few terms come again and again.
//!
//! ```text
//! (p AND q) OR (p AND r) OR (s AND q)
//! ```
//!
//! A planner factors out what the branches share, and so must notice each branch that lacks it, and
//! each term that is only nearly the same.

use shardiff_model::sql::Expr;

use super::Grammar;
use super::build::{and, not, or};

type Connective = fn(Expr, Expr) -> Expr;

impl Grammar<'_> {
    pub(super) fn formula(&mut self) -> Option<Expr> {
        // A term is written several times, and each copy of a subquery would cost as much again.
        let subqueries = std::mem::take(&mut self.scope().subqueries);
        let shared = [self.term(), self.term()];
        let (outer, inner): (Connective, Connective) =
            if self.dice.percent(80) { (or, and) } else { (and, or) };
        let count = self.dice.of(&[2, 2, 3, 3, 3, 4]);
        let (odd, shares_both) = (self.dice.below(count * 2), self.dice.percent(30));
        let mut branches = Vec::new();
        for position in 0..count {
            let mut terms = vec![if position == odd { self.unlike(&shared[0]) } else { shared[0].clone() }];
            if self.dice.percent(if shares_both { 85 } else { 15 }) {
                terms.push(shared[1].clone());
            }
            if self.dice.percent(if terms.len() == 1 { 90 } else { 55 }) {
                terms.push(self.term());
            }
            self.dice.shuffle(&mut terms);
            branches.extend(terms.into_iter().reduce(inner));
        }
        self.scope().subqueries = subqueries;
        let formula = branches.into_iter().reduce(outer)?;
        Some(if self.dice.percent(8) { not(formula) } else { formula })
    }

    fn term(&mut self) -> Expr {
        let routed = self.chance(crate::Feature::Routing, 15).then(|| self.routing_condition()).flatten();
        routed.unwrap_or_else(|| self.comparison())
    }

    fn unlike(&mut self, term: &Expr) -> Expr {
        let mut near_duplicate = term.clone();
        match self.dice.below(4) {
            0 if self.vary(&mut near_duplicate) => near_duplicate,
            1 => not(near_duplicate),
            _ => self.term(),
        }
    }
}
