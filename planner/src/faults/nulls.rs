//! Faults in three-valued logic.

use shardiff_model::Type;
use shardiff_model::sql::{Comparison, IsTest};

use super::Damage::{Gateway, Logical};
use super::tools::*;
use super::{Fault, fault};
use crate::ir::{Digest, Expr, Node, Op, Test};

pub(super) const FAULTS: &[Fault] = &[
    fault(
        "not-in-ignores-nulls",
        "NOT IN leaves the subquery's NULLs out, so it is true where it should be NULL.",
        Logical(|node, _| {
            each_expr(node, &mut |expr| {
                if let Some(list) = negated(expr).filter(|list| list.test == IN) {
                    list.body = list
                        .body
                        .take()
                        .filter(list.outputs.iter().map(|&output| is_null(output).not()).collect());
                }
            });
        }),
    ),
    fault(
        "not-in-plain-anti-join",
        "NOT IN runs as an ordinary anti join, which ignores NULL on either side.",
        Gateway(|node, _| {
            replace_exprs(node, &mut |expr| {
                keyed(negated(expr).filter(|list| list.test == IN)?)?;
                Some(expr.take().is(IsTest::False).not())
            });
        }),
    ),
    fault(
        "in-null-left-is-false",
        "NULL IN (subquery) is false, even when the subquery has rows.",
        Logical(|node, _| {
            replace_exprs(node, &mut |expr| {
                let left =
                    subquery(expr).filter(|list| list.test == IN && list.left.len() == 1)?.left[0].clone();
                Some(and(left.is(IsTest::Null).not(), expr.take()))
            });
        }),
    ),
    fault(
        "ne-any-null-left",
        "<> ANY is true of any two distinct values, even for a NULL left side.",
        Logical(|node, _| {
            replace_exprs(node, &mut |expr| {
                let list = subquery(expr).filter(|list| list.test == Test::Any(Comparison::Ne))?;
                let mut second = list.clone();
                let known = second
                    .body
                    .take()
                    .filter(vec![is_null(list.outputs[0]).not()])
                    .distinct(list.outputs.clone());
                second.body = known.limit(Vec::new(), 1, 1);
                Some(or(has_rows(&second), expr.take()))
            });
        }),
    ),
    fault(
        "row-in-partial-null",
        "A NULL anywhere in the rows makes every failed row IN unknown, even if another column differs.",
        Logical(|node, _| {
            replace_exprs(node, &mut |expr| {
                let mut partial =
                    subquery(expr).filter(|list| list.test == IN && list.left.len() > 1)?.clone();
                partial.body = partial.body.take().filter(vec![Expr::test(
                    Op::Or,
                    partial.outputs.iter().map(|&output| is_null(output)).collect(),
                )]);
                Some(or(expr.take(), choose(has_rows(&partial), Expr::NULL, Expr::int(0), Type::Int)))
            });
        }),
    ),
    fault(
        "all-ignores-nulls",
        "ANY and ALL are reduced to MIN and MAX, which forget the NULLs.",
        Gateway(|node, _| {
            each_subquery(node, &mut |list| {
                if let Digest::Extremes { rows, known, .. } = &mut list.digest {
                    *rows = *known;
                }
            });
        }),
    ),
    fault(
        "null-outside-range-counts",
        "An inner NULL makes IN unknown even for outer rows whose other conditions exclude it.",
        Gateway(|node, _| {
            each_subquery(node, &mut |list| {
                if let (Test::Any(_), Some(&output)) = (list.test, list.outputs.first())
                    && let Some(keyed) = keyed(list)
                {
                    keyed
                        .residual
                        .iter_mut()
                        .for_each(|conjunct| *conjunct = or(conjunct.take(), is_null(output)));
                }
            });
        }),
    ),
    fault(
        "join-matches-nulls",
        "A join at the gateway takes two NULL keys as equal.",
        Gateway(|node, _| {
            let Node::Join(join) = node else { return };
            for conjunct in &mut join.on {
                if let Expr::Call { op: Op::Compare(op @ Comparison::Eq, _), .. } = conjunct {
                    (*op, join.bind) = (Comparison::NullSafeEq, None);
                }
            }
        }),
    ),
    fault(
        "domain-drops-null-bindings",
        "Outer bindings that hold a NULL are not sent to the shards.",
        Gateway(|node, _| {
            let Node::Route(route) = node else { return };
            route.body.each_mut(&mut |inner| {
                if let Node::Bindings { columns, .. } = inner {
                    let known = columns[1..].iter().map(|&column| is_null(column).not()).collect();
                    *inner = inner.take().filter(known);
                }
            });
        }),
    ),
];
