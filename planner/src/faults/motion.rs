//! Faults that move a LIMIT or a condition to where it means something else.

use super::Damage::{Gateway, Logical};
use super::tools::*;
use super::{Fault, fault};
use crate::ir::{Expr, Node, Op, Subquery, Test};

/// The offset and count of a gateway's LIMIT, and those of the LIMIT that it gave the shards.
fn split_limit(node: &mut Node, damage: fn([&mut u64; 2], [&mut u64; 2])) {
    if let Node::Limit { input, offset, count, .. } = node
        && *offset > 0
        && let Some(route) = scatter(input)
        && let Node::Limit { offset: each_offset, count: each_count, .. } = &mut route.body
    {
        damage([offset, count], [each_offset, each_count]);
    }
}

pub(super) const FAULTS: &[Fault] = &[
    fault(
        "offset-on-each-shard",
        "Each shard skips the OFFSET itself.",
        Gateway(|node, _| {
            split_limit(node, |[offset, count], [each_offset, each_count]| {
                (*each_offset, *each_count) = (std::mem::take(offset), *count)
            });
        }),
    ),
    fault(
        "shard-limit-forgets-offset",
        "Shards are asked for LIMIT rows, not LIMIT plus OFFSET.",
        Gateway(|node, _| {
            split_limit(node, |[_, count], [_, each_count]| *each_count = *count);
        }),
    ),
    fault(
        "offset-as-row-number",
        "A decorrelated OFFSET 3 is taken as row number 3, not 4.",
        Gateway(|node, _| {
            if let Node::Limit { partition, offset: offset @ 1.., .. } = node
                && !partition.is_empty()
            {
                *offset -= 1;
            }
        }),
    ),
    fault(
        "limit-shared-by-all-keys",
        "The LIMIT of a decorrelated subquery counts the rows of all keys together.",
        Gateway(|node, _| {
            if let Node::Limit { partition, .. } = node {
                partition.clear();
            }
        }),
    ),
    fault(
        "outer-limit-supersedes-inner",
        "A LIMIT over a limited derived table replaces the inner one.",
        Logical(|node, _| {
            let Node::Limit { input, .. } = node else { return };
            let mut below = &mut **input;
            while let Node::Map { input, .. } | Node::Filter { input, .. } = below {
                below = input;
            }
            if let Node::Limit { input, .. } = below {
                *below = input.take();
            }
        }),
    ),
    fault(
        "exists-offset-stripped",
        "The OFFSET inside an EXISTS is stripped along with its LIMIT.",
        Logical(|node, _| {
            each_subquery(node, &mut |exists| {
                if let (Test::Exists, Node::Limit { offset, .. }) = (exists.test, &mut exists.body) {
                    *offset = 0;
                }
            });
        }),
    ),
    fault(
        "top-one-as-min",
        "ORDER BY x LIMIT 1 becomes MIN(x), which skips the NULL that sorts first.",
        Logical(|node, _| {
            each_subquery(node, &mut |scalar| {
                if let Node::Limit { input, order, offset: 0, count: 1, .. } = &mut scalar.body
                    && let Some(key) = order.first().filter(|key| !key.descending)
                {
                    **input = input.take().filter(vec![is_null(key.column).not()]);
                }
            });
        }),
    ),
    fault(
        "filter-below-limit",
        "A condition on a limited derived table or union arm is applied before the LIMIT.",
        Logical(|node, _| {
            if let Node::Filter { input, conjuncts } = node
                && let Node::Limit { input: rows, .. } = &mut **input
            {
                **rows = rows.take().filter(std::mem::take(conjuncts));
                *node = input.take();
            }
        }),
    ),
    fault(
        "limited-derived-in-inner-loop",
        "A top-N derived table is run for each outer row with the join key inside it.",
        Logical(|node, _| {
            if let Node::Join(join) = node
                && !join.on.is_empty()
                && let Node::Limit { input, .. } = &mut join.right
            {
                **input = input.take().filter(std::mem::take(&mut join.on));
                let outputs = join.right.outputs().to_vec();
                let subquery = Box::new(Subquery::new(0, Test::Rows, Vec::new(), join.right.take(), outputs));
                *node =
                    Node::Lateral { input: Box::new(join.left.take()), subquery, optional: join.optional };
            }
        }),
    ),
    fault(
        "where-into-left-join",
        "A WHERE condition on the optional side of a left join is moved into ON.",
        Logical(|node, _| {
            if let Node::Filter { input, conjuncts } = node
                && let Node::Join(join) = &mut **input
                && join.optional
            {
                join.on.append(conjuncts);
                *node = input.take();
            }
        }),
    ),
    fault(
        "in-list-over-padded-column",
        "An optional-side column inside an IN list counts as rejecting NULLs, so the left join is made inner.",
        Logical(|node, _| {
            if let Node::Filter { input, conjuncts } = node
                && let Node::Join(join) = &mut **input
            {
                let padded = join.right.outputs();
                let is_padded = |item: &Expr| item.as_column().is_some_and(|column| padded.contains(column));
                join.optional &= !conjuncts.iter().any(|conjunct| matches!(conjunct, Expr::Call { op: Op::In(_), args, .. } if args.iter().any(is_padded)));
            }
        }),
    ),
    fault(
        "on-subquery-into-where",
        "A subquery in a left join's ON is evaluated after the join, as a WHERE.",
        Logical(|node, _| {
            if let Node::Join(join) = node
                && join.optional
            {
                let late = join.on.extract_if(.., |conjunct| conjunct.has_subquery()).collect();
                *node = node.take().filter(late);
            }
        }),
    ),
    fault(
        "exists-under-or-as-semijoin",
        "An EXISTS under OR runs as a plain semi join, losing rows that pass the other operand.",
        Logical(|node, _| {
            let Node::Filter { conjuncts, .. } = node else { return };
            for conjunct in conjuncts {
                if let Expr::Call { op: Op::Or, args, .. } = conjunct
                    && let Some(exists) = args
                        .iter_mut()
                        .find(|arg| matches!(arg, Expr::Subquery(exists) if exists.test == Test::Exists))
                {
                    *conjunct = exists.take();
                }
            }
        }),
    ),
];
