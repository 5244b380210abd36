//! Lets shards sort and cut their own rows, and merges what they send.
//!
//! ```text
//! SELECT x FROM a ORDER BY x LIMIT 2 OFFSET 3
//! shards:  SELECT x FROM a ORDER BY x LIMIT 5
//! gateway: merge by x, skip 3, take 2
//! ```
//!
//! A shard cannot apply the offset, because it does not know how many earlier rows the others hold.

use super::Distributor;
use crate::ir::{ColumnSet, Node};

impl Distributor<'_> {
    pub(super) fn split_order(&mut self, mut node: Node, needed: &ColumnSet) -> Node {
        let keys = node.reads();
        let (Node::Sort { input, .. } | Node::Limit { input, .. }) = &mut node else {
            return self.at_gateway(node, needed);
        };
        let Some(placement) = self.on_shards(input) else {
            // Columns that the order does not use are computed afterwards, for the rows that remain.
            if let Node::Map { input: below, items } = &mut **input
                && !items.iter().any(|(column, _)| keys.contains(*column))
            {
                let items = std::mem::take(items);
                **input = below.take();
                return self.plan(node.map(items), needed);
            }
            return self.at_gateway(node, needed);
        };
        let mut merged_route = |body, merge| {
            let mut route = self.route(body, placement.reach.clone(), &needed.or(&keys));
            if let Node::Route(route) = &mut route {
                route.merge = merge;
            }
            route
        };
        match node {
            Node::Sort { input, keys } => merged_route(Node::Sort { input, keys: keys.clone() }, keys),
            Node::Limit { input, partition, order, offset, count } => {
                let each = Node::Limit {
                    input,
                    partition: partition.clone(),
                    order: order.clone(),
                    offset: 0,
                    count: count.saturating_add(offset),
                };
                let (merge, order) =
                    if partition.is_empty() { (order, Vec::new()) } else { (Vec::new(), order) };
                Node::Limit { input: Box::new(merged_route(each, merge)), partition, order, offset, count }
            }
            other => merged_route(other, Vec::new()),
        }
    }
}
