//! Faults in the one-row check: error 1242 missing, or raised without cause.

use shardiff_model::Value;
use shardiff_model::sql::{AggregateFunction, IsTest};

use super::Damage::{Gateway, Logical, Root};
use super::tools::*;
use super::{Fault, fault};
use crate::ir::{AggregateCall, Digest, Expr, Node, Op};

/// A condition that is never true, but has to evaluate `expr` to know it.
fn evaluating(expr: Expr) -> Expr {
    Expr::test(Op::Is(IsTest::Null), vec![expr.is(IsTest::Null)])
}

pub(super) const FAULTS: &[Fault] = &[
    fault(
        "no-one-row-check-across-shards",
        "The gateway takes the first shard's row of a scalar subquery, and never counts the others'.",
        Gateway(|node, _| {
            each_subquery(node, &mut |scalar| {
                if let (true, Node::Limit { input, count: count @ 2, .. }) =
                    (scalar.test.wants_one_row(), &mut scalar.body)
                    && scatter(input).is_some()
                {
                    *count = 1;
                }
            });
        }),
    ),
    fault(
        "derived-no-one-row-check",
        "A scalar subquery that became a grouped table is never checked for a second row.",
        Gateway(|node, _| {
            each_subquery(node, &mut |scalar| {
                if let (Digest::Counted { count, .. }, Node::Aggregate { calls, .. }) =
                    (&scalar.digest, &mut scalar.body)
                {
                    calls.retain(|call| call.output != *count);
                    calls.push(AggregateCall::new(*count, AggregateFunction::Min, vec![Expr::int(1)]));
                }
            });
        }),
    ),
    fault(
        "grouped-scalar-no-error",
        "A decorrelated scalar with its own GROUP BY is taken to have one row.",
        Gateway(|node, _| {
            each_subquery(node, &mut |scalar| {
                if scalar.test.wants_one_row()
                    && let Some(tail) = tail(scalar)
                {
                    tail.node = tail.node.take().first(1);
                }
            });
        }),
    ),
    fault(
        "null-scalar-folded",
        "A scalar subquery that selects a constant is folded to it, which hides error 1242.",
        Logical(|node, _| {
            each_subquery(node, &mut |scalar| {
                if matches!(selected(scalar), Some(Expr::Literal(Value::Null | Value::Int(_)))) {
                    scalar.body = scalar.body.take().first(1);
                }
            });
        }),
    ),
    fault(
        "distinct-scalar-counts-duplicates",
        "The one-row check of a SELECT DISTINCT counts the rows before DISTINCT.",
        Logical(|node, _| {
            each_subquery(node, &mut |scalar| {
                if let (true, Node::Aggregate { input, calls, .. }) =
                    (scalar.test.wants_one_row(), &mut scalar.body)
                    && calls.is_empty()
                {
                    scalar.body = input.take();
                }
            });
        }),
    ),
    fault(
        "scalar-checked-up-front",
        "A pulled-out scalar is checked at once, and fails even if no outer row needs it.",
        Root(|root, _| {
            let Node::Map { items, .. } = root else { return };
            let mut early = Vec::new();
            for (_, expr) in items {
                expr.subqueries(&mut |scalar| {
                    if scalar.test.wants_one_row() && scalar.left.is_empty() && scalar.body.free().is_empty()
                    {
                        early.push(evaluating(Expr::Subquery(Box::new(scalar.clone()))).not());
                    }
                });
            }
            if !early.is_empty() {
                *root = Node::Single.filter(early).first(1).join(root.take(), Vec::new(), false);
            }
        }),
    ),
    fault(
        "error-for-filtered-row",
        "Select-list subqueries run for rows that WHERE is about to remove.",
        Root(|root, _| {
            if let Node::Map { input, items } = root
                && items.iter().any(|(_, expr)| expr.may_overflow())
                && let Node::Filter { conjuncts, .. } = &mut **input
            {
                let early = items
                    .iter()
                    .filter(|(_, expr)| expr.may_overflow())
                    .map(|(_, expr)| evaluating(expr.clone()));
                *conjuncts = vec![Expr::test(
                    Op::Or,
                    early.chain([Expr::test(Op::And, std::mem::take(conjuncts))]).collect(),
                )];
            }
        }),
    ),
    fault(
        "case-evaluates-every-branch",
        "A scalar subquery in a CASE branch that is not taken is evaluated all the same.",
        Logical(|node, _| {
            each_expr(node, &mut |expr| {
                if let Expr::Call { op: Op::Case, args, .. } = expr
                    && args[1].may_overflow()
                {
                    args[0] = or(evaluating(args[1].clone()), args[0].take());
                }
            });
        }),
    ),
];
