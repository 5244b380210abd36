//! Gives shards the conditions and the computed columns that they can evaluate, when the others
//! need the gateway.

use super::Distributor;
use crate::ir::{ColumnId, ColumnSet, Expr, Node, Op};

impl Distributor<'_> {
    pub(super) fn split_filter(&mut self, input: Node, conjuncts: Vec<Expr>, needed: &ColumnSet) -> Node {
        // Cheap conditions go first, so that subqueries see fewer rows.
        let (with_subquery, plain): (Vec<_>, Vec<_>) = conjuncts.into_iter().partition(Expr::has_subquery);
        let mut lower = input.filter(plain);
        let Some(mut placement) = self.on_shards(&mut lower) else {
            let (input, mut conjuncts) = match lower {
                Node::Filter { input, conjuncts } => (*input, conjuncts),
                other => (other, Vec::new()),
            };
            // The gateway gains nothing by filtering on keys that it is about to join on.
            conjuncts.retain(|conjunct| !matches!(conjunct, Expr::Call { op: Op::KeyFilter(_), .. }));
            conjuncts.extend(with_subquery);
            return if conjuncts.is_empty() {
                self.plan(input, needed)
            } else {
                self.at_gateway(input.filter(conjuncts), needed)
            };
        };
        let (mut pushed, mut kept) = (Vec::new(), Vec::new());
        for mut conjunct in with_subquery {
            match self.placer().admit_all(placement.clone(), [&mut conjunct], true) {
                // A condition that can raise does not overtake one that might have spared it.
                Some(wider) if kept.is_empty() || !conjunct.may_overflow() => {
                    placement = wider;
                    pushed.push(conjunct);
                }
                _ => kept.push(conjunct),
            }
        }
        let route = self.route(lower.filter(pushed), placement.reach, &needed.or(&Expr::free_in_all(&kept)));
        if kept.is_empty() { route } else { self.at_gateway(route.filter(kept), needed) }
    }

    pub(super) fn split_map(
        &mut self,
        mut input: Node,
        items: Vec<(ColumnId, Expr)>,
        needed: &ColumnSet,
    ) -> Node {
        // Columns added to a sorted statement could make it a derived table, which has no order.
        let sorted = matches!(input, Node::Sort { .. } | Node::Limit { .. });
        let Some(mut placement) = self.on_shards(&mut input).filter(|_| !sorted) else {
            return self.at_gateway(input.map(items), needed);
        };
        let (mut pushed, mut kept) = (Vec::new(), Vec::new());
        for (column, mut expr) in items {
            match self.placer().admit_all(placement.clone(), [&mut expr], false) {
                Some(wider) => {
                    placement = wider;
                    pushed.push((column, expr));
                }
                None => kept.push((column, expr)),
            }
        }
        let below = needed.or(&Expr::free_in_all(kept.iter().map(|(_, expr)| expr)));
        let route = self.route(input.map(pushed), placement.reach, &below);
        if kept.is_empty() { route } else { self.at_gateway(route.map(kept), needed) }
    }
}
