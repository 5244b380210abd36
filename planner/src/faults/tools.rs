//! Ways to find the parts of a plan that faults damage.

use shardiff_model::Type;
use shardiff_model::sql::{Comparison, Function, IsTest};

use crate::ir::{ColumnId, Expr, Keyed, Method, Node, Op, Reach, Route, Subquery, Tail, Test};

pub(super) const IN: Test = Test::Any(Comparison::Eq);

/// Children first. It passes through a route only to reach the subqueries that are pulled out of it.
pub(super) fn each_at_gateway(node: &mut Node, visit: &mut dyn FnMut(&mut Node)) {
    if let Node::Route(route) = node {
        each_in_route(&mut route.body, &mut |inner| {
            inner.subqueries_mut(&mut |subquery| {
                if subquery.is_bound() {
                    each_at_gateway(&mut subquery.body, visit);
                }
            });
        });
    } else {
        node.inputs_mut(&mut |input| each_at_gateway(input, visit));
        node.subqueries_mut(&mut |subquery| {
            each_at_gateway(&mut subquery.body, visit);
            tail(subquery).into_iter().for_each(|tail| each_at_gateway(&mut tail.node, visit));
        });
    }
    visit(node);
}

fn each_in_route(node: &mut Node, visit: &mut dyn FnMut(&mut Node)) {
    node.inputs_mut(&mut |input| each_in_route(input, visit));
    node.subqueries_mut(&mut |subquery| {
        if subquery.method == Method::Inline {
            each_in_route(&mut subquery.body, visit);
        }
    });
    visit(node);
}

/// Each part of this node's expressions, or of its whole statement if it is a route, children first.
pub(super) fn each_expr(node: &mut Node, visit: &mut dyn FnMut(&mut Expr)) {
    fn descend(expr: &mut Expr, visit: &mut dyn FnMut(&mut Expr)) {
        match expr {
            Expr::Call { args, .. } => args.iter_mut().for_each(|arg| descend(arg, visit)),
            Expr::Subquery(subquery) => subquery.left.iter_mut().for_each(|left| descend(left, visit)),
            Expr::Column(_) | Expr::Literal(_) => {}
        }
        visit(expr);
    }
    match node {
        Node::Route(route) => {
            each_in_route(&mut route.body, &mut |inner| inner.exprs_mut(&mut |expr| descend(expr, visit)))
        }
        _ => node.exprs_mut(&mut |expr| descend(expr, visit)),
    }
}

pub(super) fn each_subquery(node: &mut Node, visit: &mut dyn FnMut(&mut Subquery)) {
    each_expr(node, &mut |expr| subquery(expr).into_iter().for_each(&mut *visit));
}

/// Replaces each expression for which `replace` has something else.
pub(super) fn replace_exprs(node: &mut Node, replace: &mut dyn FnMut(&mut Expr) -> Option<Expr>) {
    each_expr(node, &mut |expr| {
        if let Some(replacement) = replace(expr) {
            *expr = replacement;
        }
    });
}

pub(super) fn subquery(expr: &mut Expr) -> Option<&mut Subquery> {
    if let Expr::Subquery(subquery) = expr { Some(subquery) } else { None }
}

/// The subquery of a NOT IN, a NOT EXISTS or an ALL.
pub(super) fn negated(expr: &mut Expr) -> Option<&mut Subquery> {
    if let Expr::Call { op: Op::Not, args, .. } = expr { subquery(&mut args[0]) } else { None }
}

pub(super) fn keyed(subquery: &mut Subquery) -> Option<&mut Keyed> {
    if let Method::Keyed(keyed) = &mut subquery.method { Some(keyed) } else { None }
}

pub(super) fn tail(subquery: &mut Subquery) -> Option<&mut Tail> {
    keyed(subquery)?.tail.as_mut()
}

pub(super) fn scatter(node: &mut Node) -> Option<&mut Route> {
    match node {
        Node::Route(route) if route.reach == Reach::Scatter => Some(route),
        _ => None,
    }
}

/// Whether the subquery has any rows.
pub(super) fn has_rows(subquery: &Subquery) -> Expr {
    Expr::Subquery(Box::new(Subquery { test: Test::Exists, left: Vec::new(), ..subquery.clone() }))
}

pub(super) fn is_null(column: ColumnId) -> Expr {
    Expr::Column(column).is(IsTest::Null)
}

pub(super) fn and(a: Expr, b: Expr) -> Expr {
    Expr::test(Op::And, vec![a, b])
}

pub(super) fn or(a: Expr, b: Expr) -> Expr {
    Expr::test(Op::Or, vec![a, b])
}

pub(super) fn choose(condition: Expr, then: Expr, otherwise: Expr, ty: Type) -> Expr {
    Expr::Call { op: Op::Case, args: vec![condition, then, otherwise], ty }
}

pub(super) fn function(function: Function, args: Vec<Expr>, ty: Type) -> Expr {
    Expr::Call { op: Op::Function(function, ty.collation()), args, ty }
}

pub(super) fn coalesce(a: Expr, b: Expr, ty: Type) -> Expr {
    function(Function::Coalesce, vec![a, b], ty)
}

/// The expression that a scalar subquery selects, if it computes one.
pub(super) fn selected(subquery: &Subquery) -> Option<&Expr> {
    let Node::Map { items, .. } = &subquery.body else { return None };
    items
        .iter()
        .find(|(column, _)| subquery.test == Test::Scalar && *column == subquery.outputs[0])
        .map(|(_, expr)| expr)
}
