//! Names the parts of the planner that a plan relies on, so that failures can be told apart by them.
//!
//! Only choices that the text of the query does not give away are named.

use std::collections::BTreeSet;

use shardiff_model::sql::AggregateFunction::{Avg, Sum};

use crate::ir::{Accumulate, Digest, Method, Node, Reach, Subquery};

pub(crate) type Traits = BTreeSet<&'static str>;

pub(crate) fn at_gateway(node: &Node, traits: &mut Traits) {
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
