//! Rewrites that every plan gets, whatever the strategy.

mod filters;
mod joins;
mod prune;

use crate::ir::{ColumnSet, Node};
use crate::placement::Placer;

pub(crate) use filters::sink;
pub(crate) use prune::prune;

/// Drops what nothing reads, and moves each condition as close to the tables as it can go.
pub(crate) fn normalise(mut node: Node, needed: &ColumnSet, placer: &Placer) -> Node {
    prune(&mut node, needed);
    node.each_mut(&mut |node| {
        node.subqueries_mut(&mut |subquery| subquery.body = sink(subquery.body.take(), Vec::new(), placer));
    });
    sink(node, Vec::new(), placer)
}
