//! Shapes that are sound to push down, but that MySQL itself answers wrongly.
//!
//! Each has a case in `corpus/servers/mysql`. The gateway does these instead, whatever the shards
//! run on, so that a plan does not depend on the backend.

use shardiff_model::sql::SetOp;

use crate::ir::{Node, Set, Subquery, Test};

/// INTERSECT ALL and EXCEPT ALL lose count of NULLs, and of rows when they are run again.
pub(super) fn miscounts(set: &Set) -> bool {
    set.all && set.op != SetOp::Union
}

/// Why this subquery should not be left to a shard, if it should not.
pub(super) fn misread_subquery(subquery: &Subquery) -> Option<&'static str> {
    let is_stored = |node: &Node| {
        matches!(node, Node::Set(_) | Node::Limit { .. } | Node::Window { .. } | Node::Aggregate { .. })
    };
    let wrong = match (subquery.test, &subquery.body) {
        // It is tested through an index on the stored rows that overlooks NULLs, or with its WHERE lost.
        (Test::Any(_), body) => body.any(&is_stored) || body.any(&|node| *node == Node::Single),
        // Its GROUP BY is dropped as if there were no OFFSET.
        (Test::Exists, Node::Limit { input, .. }) => input.any(&is_stored),
        // A missing row is not taken as NULLs, and an outer join around it is made an inner one.
        (Test::Row(_), _) => true,
        _ => false,
    };
    wrong.then_some("MySQL is known to answer subqueries of this shape wrongly")
}
