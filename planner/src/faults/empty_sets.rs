//! Faults with subqueries that have no rows, the COUNT bug among them.

use shardiff_model::sql::{AggregateFunction, Comparison};
use shardiff_model::{Collation, Type, Value};

use super::Damage::{Gateway, Logical};
use super::tools::*;
use super::{Fault, fault};
use crate::ir::{AggregateCall, ColumnId, Expr, Method, Node, Test};

pub(super) const FAULTS: &[Fault] = &[
    fault(
        "empty-in-list-as-null",
        "An empty pulled-out list is bound as IN (NULL), which is NULL instead of false.",
        Gateway(|node, _| {
            each_subquery(node, &mut |list| {
                if let (IN, Method::PulledOut { when_empty, .. }) = (list.test, &mut list.method) {
                    *when_empty = Value::Null;
                }
            });
        }),
    ),
    fault(
        "not-in-guard-with-and",
        "The emptiness guard of a pulled-out NOT IN is joined with AND instead of OR.",
        Gateway(|node, _| {
            replace_exprs(node, &mut |expr| {
                let list = negated(expr)
                    .filter(|list| list.test == IN && matches!(list.method, Method::PulledOut { .. }))?;
                Some(and(has_rows(list).not(), expr.take()))
            });
        }),
    ),
    fault(
        "all-of-nothing-is-null",
        "> ALL becomes > MAX, which is NULL of no rows instead of true.",
        Logical(|node, _| {
            replace_exprs(node, &mut |expr| {
                let list = negated(expr)
                    .filter(|list| matches!(list.test, Test::Any(op) if op != Comparison::Eq))?;
                Some(choose(has_rows(list), expr.take(), Expr::NULL, Type::Int))
            });
        }),
    ),
    fault(
        "empty-scalar-drops-rows",
        "An uncorrelated scalar is cross-joined, so outer rows vanish when it is empty.",
        Logical(|node, _| {
            let Node::Map { input, items } = node else { return };
            let scalars = items.iter_mut().filter_map(|(_, expr)| subquery(expr));
            **input = input.take().filter(
                scalars
                    .filter(|scalar| scalar.test == Test::Scalar && scalar.body.free().is_empty())
                    .map(|scalar| has_rows(scalar))
                    .collect(),
            );
        }),
    ),
    fault(
        "scalar-constant-no-match",
        "The constant that a scalar subquery selects is given even when it has no row.",
        Logical(|node, columns| {
            replace_exprs(node, &mut |expr| {
                let constant = selected(subquery(expr)?)
                    .filter(|selected| selected.free().is_empty() && !selected.has_subquery())?
                    .clone();
                let ty = expr.ty(columns);
                Some(coalesce(expr.take(), constant, ty))
            });
        }),
    ),
    fault(
        "constant-beside-empty-aggregate",
        "What is computed beside an aggregate of no rows comes back NULL.",
        Logical(|node, columns| {
            if let Node::Map { input, items } = node
                && let Node::Aggregate { keys, calls, .. } = &mut **input
                && keys.is_empty()
            {
                let rows = columns.add("count", Type::Int);
                calls.push(AggregateCall::new(rows, AggregateFunction::Count, Vec::new()));
                let any = Expr::Column(rows).compare(Comparison::Gt, Expr::int(0), Collation::Default);
                items.iter_mut().for_each(|(column, expr)| {
                    *expr = choose(any.clone(), expr.take(), Expr::NULL, columns[*column].ty)
                });
            }
        }),
    ),
    fault(
        "count-bug",
        "A decorrelated COUNT is NULL, not 0, for an outer row with no match.",
        Gateway(|node, _| {
            each_subquery(node, &mut |scalar| {
                tail(scalar)
                    .into_iter()
                    .flat_map(|tail| &mut tail.when_empty)
                    .for_each(|row| row.fill(Value::Null))
            });
        }),
    ),
    fault(
        "empty-aggregate-expression",
        "An expression over a decorrelated aggregate of no rows is not evaluated.",
        Gateway(|node, _| {
            each_subquery(node, &mut |scalar| {
                if let Some(tail) = tail(scalar).filter(|tail| matches!(tail.node, Node::Map { .. })) {
                    tail.when_empty = None;
                }
            });
        }),
    ),
    fault(
        "count-default-under-having",
        "A decorrelated COUNT is wrapped in COALESCE(…, 0), though HAVING or GROUP BY can leave it no row.",
        Gateway(|node, columns| {
            replace_exprs(node, &mut |expr| {
                let is_count = |column: ColumnId| columns[column].name == "count";
                tail(
                    subquery(expr)
                        .filter(|scalar| scalar.test == Test::Scalar && is_count(scalar.outputs[0]))?,
                )?;
                Some(coalesce(expr.take(), Expr::int(0), Type::Int))
            });
        }),
    ),
    fault(
        "domain-loses-empty-groups",
        "Bindings that match no row lose their aggregate's row.",
        Gateway(|node, _| {
            if let Node::Join(join) = node
                && matches!(join.left, Node::Bindings { .. })
            {
                join.optional = false;
            }
        }),
    ),
];
