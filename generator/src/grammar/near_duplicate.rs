//! Near copies of an expression, to stand beside it.
//!
//! A planner shares work between what it takes to be the same, and so must notice each difference.

use shardiff_model::sql::AggregateFunction::{Max, Min};
use shardiff_model::sql::{BinaryOp, Child, Expr, Item, Quantifier, Query, Select};

use super::Grammar;
use super::build::item;
use crate::Feature;
use crate::tree::contains;

impl Grammar<'_> {
    pub(super) fn add_near_duplicate_item(&mut self, select: &mut Select) {
        // A computed key is valid only as GROUP BY has it, and it is the first item.
        let has_computed_key = select.group_by.iter().any(|key| !matches!(key, Expr::Column { .. }));
        let is_worth_it = |expr: &&Expr| {
            contains(expr, |part| {
                matches!(part, Child::Query(_) | Child::Expr(Expr::Aggregate { .. } | Expr::Window(_)))
            })
        };
        let items = select.items.iter().skip(usize::from(has_computed_key));
        let originals: Vec<&Expr> = items
            .filter_map(|item| if let Item::Expr { expr, .. } = item { Some(expr) } else { None })
            .filter(is_worth_it)
            .collect();
        let Some(&original) = self.dice.pick(&originals) else { return };
        let mut near_duplicate = original.clone();
        if self.vary(&mut near_duplicate) {
            select.items.push(item(near_duplicate));
        }
    }

    /// Changes one detail, and keeps the kind. Returns whether there was one to change.
    pub(super) fn vary(&mut self, expr: &mut Expr) -> bool {
        use Feature::{All, Any, DistinctAggregate, In, NotIn};
        match expr {
            Expr::Aggregate { function: function @ (Min | Max), .. } => {
                *function = if *function == Min { Max } else { Min }
            }
            Expr::Aggregate { args, distinct, .. }
                if args.len() == 1 && self.allows(&[DistinctAggregate]) =>
            {
                *distinct ^= true
            }
            Expr::Binary { op: BinaryOp::Compare(_), left, right } if self.dice.percent(30) => {
                std::mem::swap(left, right)
            }
            Expr::Binary { op: BinaryOp::Compare(op), .. } => *op = self.any_operator(),
            Expr::InSubquery { negated, .. } if self.allows(&[In, NotIn]) => *negated ^= true,
            Expr::Quantified { expr, op, quantifier, .. } if !matches!(**expr, Expr::Row(_)) => {
                if self.allows(&[Any, All]) && self.dice.percent(40) {
                    *quantifier =
                        if *quantifier == Quantifier::All { Quantifier::Any } else { Quantifier::All };
                } else {
                    *op = self.operator();
                }
            }
            Expr::Window(window) => match (self.dice.below(3), window.order_by.first_mut()) {
                (0, Some(key)) => key.descending ^= true,
                (0 | 1, _) if window.frame.is_some() => window.frame = None,
                _ => return window.partition_by.pop().is_some(),
            },
            Expr::Subquery(query) | Expr::Exists(query) => return self.vary_limit(query),
            _ => {
                let mut varied = false;
                expr.children_mut(&mut |child| {
                    if let shardiff_model::sql::ChildMut::Expr(operand) = child {
                        varied = varied || self.vary(operand);
                    }
                });
                return varied;
            }
        }
        true
    }

    fn vary_limit(&mut self, query: &mut Query) -> bool {
        let Some(limit) = &mut query.limit else { return false };
        match query.order_by.first_mut() {
            Some(key) if self.dice.percent(50) => key.descending ^= true,
            _ => limit.offset = u64::from(limit.offset == 0),
        }
        true
    }
}
