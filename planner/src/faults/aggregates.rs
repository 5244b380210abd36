//! Faults in putting the shards' partial aggregates together.

use shardiff_model::Type;
use shardiff_model::sql::AggregateFunction::{Avg, Count, Min, Sum};
use shardiff_model::sql::{Function, SetOp};

use super::Damage::{Gateway, Logical};
use super::tools::*;
use super::{Fault, fault};
use crate::ir::Accumulate::{Sql, Total};
use crate::ir::{AggregateCall, Expr, Node, Op};

/// Each call of a final aggregate, with the partial call that feeds it, if one does.
fn each_stage(node: &mut Node, damage: &mut dyn FnMut(&mut AggregateCall, Option<&mut AggregateCall>)) {
    if let Node::Aggregate { input, calls, .. } = node
        && let Some(route) = scatter(input)
        && let Node::Aggregate { calls: partial, .. } = &mut route.body
    {
        for call in calls {
            let fed_by = call.args.first().and_then(Expr::as_column);
            damage(call, partial.iter_mut().find(|part| Some(part.output) == fed_by));
        }
    }
}

pub(super) const FAULTS: &[Fault] = &[
    fault(
        "count-of-counts",
        "The gateway counts the shards' counts instead of adding them.",
        Gateway(|node, _| {
            each_stage(node, &mut |last, _| {
                last.function = if last.function == Total { Sql(Count) } else { last.function }
            });
        }),
    ),
    fault(
        "partial-count-includes-nulls",
        "COUNT(x) is sent to the shards as COUNT(*).",
        Gateway(|node, _| {
            each_stage(node, &mut |_, part| {
                part.filter(|part| part.counts()).into_iter().for_each(|part| part.args.clear())
            });
        }),
    ),
    fault(
        "sum-of-nothing-is-zero",
        "Partial sums that are all NULL add up to 0.",
        Gateway(|node, _| {
            each_stage(node, &mut |last, _| {
                last.function = if last.function == Sql(Sum) { Total } else { last.function }
            });
        }),
    ),
    fault(
        "distinct-aggregate-per-shard",
        "A DISTINCT aggregate removes duplicates within each shard only.",
        Gateway(|node, _| {
            each_stage(node, &mut |last, _| last.distinct = false);
        }),
    ),
    fault(
        "average-of-averages",
        "AVG is the average of the shards' averages.",
        Gateway(|node, _| {
            let Node::Map { input, items } = node else { return };
            for (_, expr) in items {
                let Expr::Call { op: Op::Average, args, .. } = expr else { continue };
                each_stage(input, &mut |last, part| match part {
                    Some(part) if args[0] == Expr::Column(last.output) => part.function = Sql(Avg),
                    Some(_) if args[1] == Expr::Column(last.output) => {
                        last.args = vec![function(Function::Sign, last.args.clone(), Type::Int)];
                    }
                    _ => {}
                });
            }
        }),
    ),
    fault(
        "derived-column-leak",
        "Grouping over a grouped derived table keeps the inner keys.",
        Logical(|node, _| {
            if let Node::Aggregate { input, keys, .. } = node
                && !keys.is_empty()
                && let Node::Aggregate { keys: inner, .. } = &**input
            {
                let leaked: Vec<_> = inner.iter().filter(|key| !keys.contains(key)).collect();
                keys.extend(leaked);
            }
        }),
    ),
    fault(
        "outer-aggregate-of-one-row",
        "An aggregate that a subquery takes from the outer block sees one row, not the group.",
        Logical(|node, _| {
            let mut read = crate::ir::ColumnSet::default();
            node.subqueries(&mut |inner| read = read.or(&inner.body.free()));
            if let Node::Map { input, .. } | Node::Filter { input, .. } = node
                && let Node::Aggregate { calls, .. } = &mut **input
            {
                calls
                    .iter_mut()
                    .filter(|call| read.contains(call.output) && !call.counts())
                    .for_each(|call| call.function = Sql(Min));
            }
        }),
    ),
    fault(
        "union-keeps-duplicates",
        "A UNION at the gateway only concatenates its arms.",
        Gateway(|node, _| {
            if let Node::Set(set) = node
                && set.op == SetOp::Union
            {
                set.all = true;
            }
        }),
    ),
];
