//! Faults about where rows are: false co-location, and wrong routes.

use shardiff_model::sql::Comparison;
use shardiff_model::{Collation, KeyClass, Residence, VindexKind};

use super::Damage::{Gateway, Layout};
use super::tools::*;
use super::{Fault, fault};
use crate::ir::{Digest, Expr, Method, Node, Op, Reach};

/// Takes the shards' partial groups as the final ones.
fn keep_partial_groups(node: &mut Node, when: fn(&Node) -> bool) {
    let Node::Aggregate { input, keys, calls } = node else { return };
    if !keys.is_empty()
        && calls.iter().all(|call| !call.distinct && call.args.len() == 1)
        && scatter(input)
            .is_some_and(|route| matches!(route.body, Node::Aggregate { .. }) && when(&route.body))
    {
        let items: Vec<(_, Expr)> = calls.iter_mut().map(|call| (call.output, call.args.remove(0))).collect();
        *node = input.take().map(items);
    }
}

pub(super) const FAULTS: &[Fault] = &[
    fault(
        "vindexes-taken-as-one",
        "Tables under different vindexes are taken as co-located when their keys have one type.",
        Layout(|_, layout| {
            for residence in &mut layout.tables {
                if let Residence::Sharded { vindex, .. } = residence {
                    *vindex = layout
                        .vindexes
                        .iter()
                        .position(|first| first.class == layout.vindexes[*vindex].class)
                        .unwrap_or(*vindex);
                }
            }
        }),
    ),
    fault(
        "wrong-shard-key",
        "A table is taken to be sharded by its first column of the key's type.",
        Layout(|schema, layout| {
            for (residence, table) in layout.tables.iter_mut().zip(&schema.tables) {
                if let Residence::Sharded { column, .. } = residence {
                    *column = table
                        .columns
                        .iter()
                        .position(|first| first.declared == table.columns[*column].declared)
                        .unwrap_or(*column);
                }
            }
        }),
    ),
    fault(
        "unsharded-as-reference",
        "An unsharded table is taken to have a copy on every shard.",
        Layout(|_, layout| {
            layout
                .tables
                .iter_mut()
                .filter(|residence| **residence == Residence::Unsharded)
                .for_each(|residence| *residence = Residence::Reference);
        }),
    ),
    fault(
        "stale-range-bounds",
        "The gateway has missed the split of the last range shard.",
        Layout(|_, layout| {
            layout.vindexes.iter_mut().for_each(|vindex| drop(vindex.bounds.pop()));
        }),
    ),
    fault(
        "stale-lookup-values",
        "Folding uses a list of a lookup column's values that lacks the greatest.",
        Layout(|_, layout| {
            layout.vindexes.iter_mut().for_each(|vindex| drop(vindex.values.pop()));
        }),
    ),
    fault(
        "string-key-hashed-by-bytes",
        "A case-insensitive shard key is routed by its bytes.",
        Layout(|_, layout| {
            for vindex in layout.vindexes.iter_mut().filter(|vindex| {
                vindex.kind == VindexKind::Hash && vindex.class == KeyClass::Text(Collation::Default)
            }) {
                vindex.class = KeyClass::Text(Collation::Exact);
            }
        }),
    ),
    fault(
        "reference-read-from-every-shard",
        "A reference table is read from every shard, so each row comes several times.",
        Gateway(|node, _| {
            if let Node::Route(route) = node
                && route.reach == Reach::Any
            {
                route.reach = Reach::Scatter;
            }
        }),
    ),
    fault(
        "null-safe-shard-key",
        "A shard key that is compared with NULL by <=> is routed to no shard.",
        Gateway(|node, _| {
            each_expr(node, &mut |expr| {
                if let Expr::Call { op: Op::Routing(_), args, .. } = expr
                    && let Expr::Call { op: Op::Compare(op @ Comparison::NullSafeEq, _), .. } = &mut args[0]
                {
                    *op = Comparison::Eq;
                }
            });
        }),
    ),
    fault(
        "scalar-run-per-shard",
        "An uncorrelated scalar stays in the statement, so it sees only each shard's own rows.",
        Gateway(|node, _| {
            each_subquery(node, &mut |scalar| {
                if scalar.test.wants_one_row()
                    && scalar.digest == Digest::Rows
                    && matches!(scalar.method, Method::PulledOut { .. })
                    && let Node::Limit { input, .. } = &mut scalar.body
                    && let Some(route) = scatter(input)
                {
                    (scalar.body, scalar.method) = (route.body.take(), Method::Inline);
                }
            });
        }),
    ),
    fault(
        "reference-left-join-pushed",
        "A reference table is left-joined on every shard, and each pads the rows that others match.",
        Gateway(|node, _| {
            if let Node::Join(join) = node
                && join.optional
                && !join.on.iter().any(Expr::has_subquery)
                && let Node::Route(kept) = &mut join.left
                && kept.reach == Reach::Any
                && let Some(other) = scatter(&mut join.right)
            {
                kept.body = kept.body.take().join(other.body.take(), std::mem::take(&mut join.on), true);
                kept.columns.append(&mut other.columns);
                kept.reach = Reach::Scatter;
                *node = join.left.take();
            }
        }),
    ),
    fault(
        "groups-not-merged",
        "Groups and DISTINCT rows that span shards are not put together.",
        Gateway(|node, _| keep_partial_groups(node, |_| true)),
    ),
    fault(
        "padded-key-grouped-locally",
        "Grouping above a left join is taken as shard-local, though its NULLs are on every shard.",
        Gateway(|node, _| {
            keep_partial_groups(node, |body| {
                body.any(&|inner| matches!(inner, Node::Join(join) if join.optional))
            });
        }),
    ),
    fault(
        "window-run-per-shard",
        "A window function is sent to the shards, so it starts again on each.",
        Gateway(|node, _| {
            if let Node::Window { input, call } = node
                && let Some(route) = scatter(input)
            {
                route.columns.push(call.output);
                route.body = Node::Window { input: Box::new(route.body.take()), call: call.clone() };
                *node = input.take();
            }
        }),
    ),
];
