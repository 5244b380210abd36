//! Removes columns that nothing reads, and operators that cannot change a test.
//!
//! ```text
//! EXISTS (SELECT DISTINCT b.x + a.x FROM b ORDER BY 1 LIMIT 3)
//! EXISTS (SELECT 1 FROM b)
//! ```
//!
//! It runs before strategies are chosen, so that a dead reference does not count as correlation.

use shardiff_model::sql::SetOp;

use crate::ir::{ColumnSet, Node, Subquery, Test};

pub(crate) fn prune(node: &mut Node, needed: &ColumnSet) {
    match node {
        Node::Map { items, .. } => items.retain(|(column, _)| needed.contains(*column)),
        Node::Aggregate { calls, .. } => calls.retain(|call| needed.contains(call.output)),
        Node::Lateral { subquery, .. } => subquery.outputs.retain(|&column| needed.contains(column)),
        Node::Set(set) if set.op == SetOp::Union && set.all => {
            let kept: Vec<bool> = set.columns.iter().map(|&column| needed.contains(column)).collect();
            for columns in set.arms.iter_mut().map(|arm| &mut arm.columns).chain([&mut set.columns]) {
                let mut kept = kept.iter();
                columns.retain(|_| kept.next() == Some(&true));
            }
        }
        _ => {}
    }
    let replacement = match node {
        Node::Map { input, items } if items.is_empty() => Some(input.take()),
        Node::Window { input, call } if !needed.contains(call.output) => Some(input.take()),
        Node::Aggregate { keys, calls, .. } if keys.is_empty() && calls.is_empty() => Some(Node::Single),
        _ => None,
    };
    if let Some(replacement) = replacement {
        *node = replacement;
        return prune(node, needed);
    }
    node.subqueries_mut(&mut prune_subquery);
    let below = node.needs_below(needed);
    node.inputs_mut(&mut |input| prune(input, &below));
}

fn prune_subquery(subquery: &mut Subquery) {
    loop {
        subquery.body = match (subquery.test, &mut subquery.body) {
            (Test::Exists, Node::Map { input, .. } | Node::Window { input, .. }) => input.take(),
            // With an OFFSET, one row is no longer enough.
            (Test::Exists, Node::Limit { input, offset: 0, count: 1.., .. }) => input.take(),
            // Without keys there is a row even when the input has none.
            (Test::Exists, Node::Aggregate { input, keys, .. }) if !keys.is_empty() => input.take(),
            (Test::Any(_), Node::Aggregate { input, calls, .. }) if calls.is_empty() => input.take(),
            _ => break,
        };
    }
    prune(&mut subquery.body, &subquery.outputs.iter().copied().collect());
}
