//! Faults in order, collation and conversion.

use shardiff_model::sql::{CastType, Comparison};
use shardiff_model::{Collation, Type};

use super::Damage::{Gateway, Logical};
use super::tools::*;
use super::{Fault, fault};
use crate::ir::{ColumnId, Expr, Node, Op, SortKey, Subquery, Test};

/// The rows and the string column of a subquery whose one column is that string as a number.
fn converted_text(list: &mut Subquery) -> Option<(&mut Node, ColumnId)> {
    let Node::Map { input, items } = &mut list.body else { return None };
    match &items[..] {
        [(_, Expr::Call { op: Op::Cast(CastType::Double), args, .. })] => Some((input, args[0].as_column()?)),
        _ => None,
    }
}

pub(super) const FAULTS: &[Fault] = &[
    fault(
        "sorted-shards-concatenated",
        "The shards' sorted answers are put end to end instead of being merged.",
        Gateway(|node, _| {
            scatter(node).into_iter().for_each(|route| route.merge.clear());
        }),
    ),
    fault(
        "merge-ignores-descending",
        "The merge of sorted answers always takes the least row first.",
        Gateway(|node, _| {
            scatter(node)
                .into_iter()
                .flat_map(|route| &mut route.merge)
                .for_each(|key| key.descending = false);
        }),
    ),
    fault(
        "join-sides-sorted-apart",
        "Each side of a join is sorted by itself, which is wrong when left keys tie.",
        Gateway(|node, _| {
            if let Node::Sort { input, keys } = node
                && input.any(&|below| matches!(below, Node::Join(_)))
            {
                keys.truncate(1);
            }
        }),
    ),
    fault(
        "nulls-sort-last",
        "The gateway sorts NULL after every value.",
        Gateway(|node, columns| {
            if let Node::Sort { input, keys } | Node::Limit { input, order: keys, .. } = node
                && let Some(&first) = keys.first()
            {
                let missing = columns.add("missing", Type::Int);
                **input = input.take().map(vec![(missing, is_null(first.column))]);
                keys.insert(0, SortKey { column: missing, ..first });
            }
        }),
    ),
    fault(
        "gateway-compares-bytes",
        "The gateway compares strings by their bytes, whatever their collation.",
        Gateway(|node, _| {
            if !matches!(node, Node::Route(_)) {
                each_expr(node, &mut |expr| {
                    if let Expr::Call { op: Op::Compare(_, collation) | Op::In(collation), .. } = expr {
                        *collation = Collation::Exact;
                    }
                });
            }
        }),
    ),
    fault(
        "gateway-groups-by-bytes",
        "The gateway puts 'a' and 'A' from different shards in different groups.",
        Gateway(|node, columns| {
            let Node::Aggregate { input, keys, .. } = node else { return };
            if let Some(&key) = keys.iter().find(|&&key| columns[key].ty.is_text()) {
                let bytes = columns.add("bytes", Type::Text(Collation::Exact));
                **input = input.take().map(vec![(bytes, Expr::Column(key))]);
                keys.push(bytes);
            }
        }),
    ),
    fault(
        "all-max-in-text-order",
        "> ALL over strings uses the alphabetically last, though the comparison is numeric.",
        Logical(|node, _| {
            each_subquery(node, &mut |list| {
                let Test::Any(op @ (Comparison::Lt | Comparison::Le | Comparison::Gt | Comparison::Ge)) =
                    list.test
                else {
                    return;
                };
                if let Some((rows, column)) = converted_text(list) {
                    let order =
                        vec![SortKey { column, descending: matches!(op, Comparison::Lt | Comparison::Le) }];
                    *rows = rows.take().limit(order, 0, 1);
                }
            });
        }),
    ),
    fault(
        "in-join-repeats-rows",
        "IN becomes a plain join, so an outer row comes once for each match.",
        Logical(|node, columns| {
            let Node::Filter { input, conjuncts } = node else { return };
            let joinable = |conjunct: &mut Expr| {
                subquery(conjunct).is_some_and(|list| {
                    list.test == IN
                        && list.left.len() == 1
                        && !list.left[0].has_subquery()
                        && list.body.free().is_empty()
                })
            };
            for mut conjunct in conjuncts.extract_if(.., joinable).collect::<Vec<_>>() {
                if let Some(list) = subquery(&mut conjunct) {
                    let (output, left) = (list.outputs[0], list.left[0].take());
                    let on =
                        left.compare(Comparison::Eq, Expr::Column(output), columns[output].ty.collation());
                    **input = input.take().join(list.body.take(), vec![on], false);
                }
            }
        }),
    ),
];
