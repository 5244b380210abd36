//! Names the parts of the planner that a plan relies on, so that failures can be told apart by them.
//!
//! Only choices that the text of the query does not give away are named.

use std::collections::BTreeSet;

use shardiff_model::sql::AggregateFunction::{Avg, Sum};

use crate::ir::{Accumulate, Digest, Expr, Method, Node, Reach, Subquery};

pub(crate) type Traits = BTreeSet<&'static str>;

/// `query` is the tree that `plan` was made from.
pub(crate) fn of(plan: &Node, query: &Node) -> Traits {
    let mut traits = Traits::new();
    at_gateway(plan, &mut traits);
    // A join must take such a condition apart from the rest. Where it fails to, the plan has no trace of it.
    let is_joined = |site| {
        any_subquery(plan, &|planned| planned.site == site && matches!(planned.method, Method::Keyed(_)))
    };
    if any_subquery(query, &|asked| asked.body.any(&tests_outer_row_alone) && is_joined(asked.site)) {
        traits.insert("gateway-guard");
    }
    traits
}

fn any_subquery(node: &Node, wanted: &dyn Fn(&Subquery) -> bool) -> bool {
    let mut found = false;
    node.inputs(&mut |input| found |= any_subquery(input, wanted));
    node.subqueries(&mut |subquery| found |= wanted(subquery) || any_subquery(&subquery.body, wanted));
    found
}

fn tests_outer_row_alone(node: &Node) -> bool {
    let Node::Filter { input, conjuncts } = node else { return false };
    conjuncts.iter().map(Expr::free).any(|read| !read.is_empty() && !read.meets(&input.outputs()))
}

fn at_gateway(node: &Node, traits: &mut Traits) {
    let mut note = |name, holds: bool| traits.extend(holds.then_some(name));
    match node {
        Node::Route(route) => {
            note("one-shard", matches!(route.reach, Reach::Shard(_) | Reach::Key { .. }));
            note("merged-order", !route.merge.is_empty());
            return in_route(&route.body, traits);
        }
        Node::Aggregate { calls, .. } => {
            note("gateway-sum", calls.iter().any(|call| matches!(call.function, Accumulate::Sql(Sum | Avg))));
        }
        Node::Limit { offset, .. } => {
            note("gateway-limit", true);
            note("gateway-offset", *offset > 0);
        }
        Node::Window { .. } => note("gateway-window", true),
        Node::Lateral { .. } => note("gateway-lateral", true),
        _ => {}
    }
    node.inputs(&mut |input| at_gateway(input, traits));
    node.subqueries(&mut |subquery| of_subquery(subquery, traits));
}

fn in_route(node: &Node, traits: &mut Traits) {
    traits.extend(match node {
        Node::Window { .. } => Some("shard-window"),
        Node::Limit { .. } => Some("shard-limit"),
        _ => None,
    });
    node.inputs(&mut |input| in_route(input, traits));
    node.subqueries(&mut |subquery| of_subquery(subquery, traits));
}

fn of_subquery(subquery: &Subquery, traits: &mut Traits) {
    if matches!(subquery.digest, Digest::Counted { .. }) {
        traits.insert("counted-rows");
    }
    match &subquery.method {
        Method::Inline => return in_route(&subquery.body, traits),
        Method::Keyed(keyed) => {
            if let Some(tail) = &keyed.tail {
                at_gateway(&tail.node, traits);
            }
        }
        Method::Folded(_) | Method::PulledOut { .. } | Method::Nested(_) | Method::Domain(_) => {}
    }
    at_gateway(&subquery.body, traits);
}
