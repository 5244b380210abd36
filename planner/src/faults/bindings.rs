//! Faults in scopes, correlation and bind variables.

use shardiff_model::sql::{self, Body, ChildMut, Constraint, JoinKind, Position, Source};

use super::Damage::{Gateway, Logical, Text};
use super::tools::*;
use super::{Fault, fault};
use crate::ir::{Expr, Method, Node, Test};

/// The left table's alias and the shared columns, if that is all of the block's FROM.
fn right_join_using(block: &sql::Query) -> Option<(String, Vec<String>)> {
    let Body::Select(select) = &block.body else { return None };
    let Some(Source::Join(join)) = select.from.as_ref().filter(|_| select.group_by.is_empty()) else {
        return None;
    };
    match (join.kind, &join.left, &join.constraint) {
        (JoinKind::Right, Source::Table { name, alias }, Constraint::Using(shared)) => {
            Some((alias.as_ref().unwrap_or(name).clone(), shared.clone()))
        }
        _ => None,
    }
}

fn qualify(expr: &mut sql::Expr, alias: &str, names: &[String]) {
    if let sql::Expr::Column { table: table @ None, name } = expr
        && names.contains(name)
    {
        *table = Some(alias.into());
    }
    expr.children_mut(&mut |child| {
        if let ChildMut::Expr(operand) = child {
            qualify(operand, alias, names);
        }
    });
}

pub(super) const FAULTS: &[Fault] = &[
    fault(
        "left-side-bound-inside",
        "The left side of ANY is bound to the subquery's own column of that name.",
        Logical(|node, columns| {
            each_subquery(node, &mut |list| {
                let (Test::Any(op), [Expr::Column(left)]) = (list.test, &list.left[..]) else { return };
                let namesake = |&inner: &_| {
                    columns[inner].table.is_some()
                        && (&columns[inner].table, &columns[inner].name, columns[inner].ty)
                            == (&columns[*left].table, &columns[*left].name, columns[*left].ty)
                };
                if let Some(inner) = list.body.outputs().to_vec().into_iter().find(namesake) {
                    let test = Expr::Column(inner).compare(
                        op,
                        Expr::Column(list.outputs[0]),
                        columns[inner].ty.collation(),
                    );
                    list.body = list.body.take().filter(vec![test]);
                    (list.test, list.left, list.outputs) = (Test::Exists, Vec::new(), Vec::new());
                }
            });
        }),
    ),
    fault(
        "correlation-in-on-dropped",
        "An outer reference in the ON of a subquery's join is dropped.",
        Logical(|node, _| {
            let own = node.outputs();
            if let Node::Join(join) = node {
                join.on.retain(|conjunct| conjunct.free().is_within(&own));
            }
        }),
    ),
    fault(
        "comparison-across-join-vanishes",
        "A condition that ties one joined table to a subquery on the other is lost.",
        Logical(|node, _| {
            if let Node::Filter { input, conjuncts } = node
                && matches!(&**input, Node::Join(join) if !join.optional)
            {
                conjuncts.retain(|conjunct| !conjunct.has_subquery());
            }
        }),
    ),
    fault(
        "second-key-ignored",
        "A subquery correlated by two equalities is joined on the first alone.",
        Gateway(|node, _| {
            each_subquery(node, &mut |inner| {
                keyed(inner).into_iter().for_each(|keyed| keyed.keys.truncate(1))
            });
        }),
    ),
    fault(
        "outer-only-condition-dropped",
        "A subquery's condition on the outer row alone is lost in decorrelation.",
        Gateway(|node, _| {
            each_subquery(node, &mut |inner| keyed(inner).into_iter().for_each(|keyed| keyed.guards.clear()));
        }),
    ),
    fault(
        "pulled-out-too-far",
        "A subquery that reads a block further out is run once for the whole query.",
        Gateway(|node, _| {
            each_subquery(node, &mut |inner| {
                if let Method::PulledOut { memo, .. } = &mut inner.method {
                    memo.binding.clear();
                }
            });
        }),
    ),
    fault(
        "memo-keyed-by-first-column",
        "A nested loop remembers answers by the first of its outer values alone.",
        Gateway(|node, _| {
            each_subquery(node, &mut |inner| {
                if let Method::Nested(memo) = &mut inner.method {
                    memo.binding.truncate(1);
                }
            });
        }),
    ),
    fault(
        "bind-names-collide",
        "Two subqueries pulled out of one statement share a bind variable.",
        Gateway(|node, columns| {
            let mut first = None;
            each_subquery(node, &mut |inner| {
                let shape: Vec<_> = inner.outputs.iter().map(|&output| columns[output].ty).collect();
                if let Method::PulledOut { memo, .. } = &mut inner.method
                    && memo.binding.is_empty()
                {
                    let (slot, first_shape) = first.get_or_insert((memo.slot, shape.clone()));
                    memo.slot = if *first_shape == shape { *slot } else { memo.slot };
                }
            });
        }),
    ),
    fault(
        "partitioned-window-per-binding",
        "A window that has a PARTITION BY is not partitioned by the binding as well.",
        Gateway(|node, columns| {
            node.each_mut(&mut |inner| {
                if let Node::Window { call, .. } = inner
                    && call.partition.first().is_some_and(|&own| columns[own].name != "binding")
                {
                    call.partition.retain(|&column| columns[column].name != "binding");
                }
            });
        }),
    ),
    fault(
        "right-join-using",
        "RIGHT JOIN … USING takes the shared column from the left side.",
        Text(|query| {
            ChildMut::Query(query).descend(&mut |part| {
                let ChildMut::Query(block) = part else { return };
                let Some((left, shared)) = right_join_using(block) else { return };
                block.children_mut(&mut |position, child| {
                    if let (Some(Position::Select | Position::Where), ChildMut::Expr(expr)) =
                        (position, child)
                    {
                        qualify(expr, &left, &shared);
                    }
                });
            });
        }),
    ),
    fault(
        "sort-key-not-fetched",
        "A route does not fetch a column that only the gateway's window function needs, and the planner panics.",
        Gateway(|node, _| {
            if let Node::Window { input, call } = node
                && let Node::Route(route) = &mut **input
                && let Some(key) = call.order.first()
            {
                route.columns.retain(|&column| column != key.column);
            }
        }),
    ),
];
