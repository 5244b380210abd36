//! Moves conditions down the tree, toward the shards.
//!
//! ```text
//! SELECT * FROM (SELECT k, COUNT(*) n FROM b GROUP BY k) d WHERE d.k = 1 AND d.n > 2
//! SELECT k, COUNT(*) n FROM b WHERE k = 1 GROUP BY k HAVING n > 2
//! ```
//!
//! A condition never passes a LIMIT that is not partitioned by its columns, and never enters the
//! optional side of an outer join from above.

use shardiff_model::sql::{Comparison, IsTest};
use shardiff_model::{Threshold, Type};

use super::joins;
use crate::ir::{ColumnId, ColumnSet, Columns, Expr, Join, Node, Op};
use crate::placement::Placer;

/// `node`, filtered by `conjuncts`, with these and its own conditions as low as they can be.
pub(crate) fn sink(node: Node, mut conjuncts: Vec<Expr>, placer: &Placer) -> Node {
    let mut node = match node {
        Node::Filter { input, conjuncts: own } => {
            let all = own.into_iter().flat_map(factor).chain(conjuncts).collect();
            return sink(*input, all, placer);
        }
        Node::Join(join) => return sink_into_join(*join, conjuncts, placer),
        other => other,
    };
    let mut take = |passes: &mut dyn FnMut(&mut Expr) -> bool| {
        conjuncts.extract_if(.., |conjunct| passes(conjunct)).collect::<Vec<_>>()
    };
    let on_keys = |keys: &[ColumnId], conjunct: &Expr| {
        let free = conjunct.free();
        !free.is_empty()
            && free.is_within(&keys.iter().copied().collect())
            && treats_equals_alike(conjunct, placer.columns)
    };
    let passing = match &mut node {
        Node::Map { items, .. } => {
            take(&mut |conjunct| inline(conjunct, items, placer.thresholds.get(Threshold::InlinedSize)))
        }
        Node::Lateral { subquery, .. } => {
            let added = subquery.outputs.iter().copied().collect();
            take(&mut |conjunct| !conjunct.free().meets(&added))
        }
        Node::Aggregate { keys, .. } | Node::Limit { partition: keys, .. } => {
            take(&mut |conjunct| on_keys(keys, conjunct))
        }
        Node::Window { call, .. } => take(&mut |conjunct| on_keys(&call.partition, conjunct)),
        Node::Set(set) => {
            let passing = take(&mut |conjunct| on_keys(&set.columns, conjunct));
            for arm in &mut set.arms {
                let mut own = passing.clone();
                own.iter_mut().for_each(|conjunct| conjunct.rename(&set.columns, &arm.columns));
                arm.node = sink(arm.node.take(), own, placer);
            }
            return node.filter(conjuncts);
        }
        _ => Vec::new(),
    };
    let mut passing = Some(passing);
    node.inputs_mut(&mut |input| *input = sink(input.take(), passing.take().unwrap_or_default(), placer));
    node.filter(conjuncts)
}

fn sink_into_join(mut join: Join, mut conjuncts: Vec<Expr>, placer: &Placer) -> Node {
    let (left, right) = (join.left.outputs(), join.right.outputs());
    // A padded row cannot pass such a condition, so there is no need to make any.
    join.optional &= !conjuncts.iter().any(|conjunct| rejects_nulls_of(conjunct, &right));
    if !join.optional {
        return joins::arrange(join, conjuncts, placer, |leaf, own| sink(leaf, own, placer));
    }
    let to_left = conjuncts.extract_if(.., |conjunct| !conjunct.free().meets(&right)).collect();
    let to_right = join.on.extract_if(.., |conjunct| !conjunct.free().meets(&left)).collect();
    sink(join.left, to_left, placer).join(sink(join.right, to_right, placer), join.on, true).filter(conjuncts)
}

/// Writes the definitions of computed columns into a condition, if none involves a subquery.
fn inline(conjunct: &mut Expr, items: &[(ColumnId, Expr)], largest: usize) -> bool {
    let free = conjunct.free();
    let mut used = items.iter().filter(|(column, _)| free.contains(*column)).peekable();
    if used.peek().is_none() {
        return true;
    }
    if conjunct.has_subquery()
        || size(conjunct) > largest
        || used.any(|(_, definition)| definition.has_subquery())
    {
        return false;
    }
    conjunct.rewrite(&mut |part| {
        let column = part.as_column()?;
        items.iter().find(|(defined, _)| *defined == column).map(|(_, definition)| definition.clone())
    });
    true
}

fn size(expr: &Expr) -> usize {
    if let Expr::Call { args, .. } = expr { 1 + args.iter().map(size).sum::<usize>() } else { 1 }
}

/// Whether a condition cannot tell apart values that GROUP BY takes as equal, such as `'a'` and
/// `'A'`, or `1` and `1.0`. Only then does it keep or drop whole groups.
fn treats_equals_alike(expr: &Expr, columns: &Columns) -> bool {
    let Expr::Call { op, args, .. } = expr else { return !expr.has_subquery() };
    args.iter().all(|arg| match (op, arg) {
        (Op::Compare(_, collation) | Op::In(collation), Expr::Column(column)) => {
            !matches!(columns[*column].ty, Type::Text(own) if own != *collation)
        }
        (Op::Is(IsTest::Null) | Op::KeyFilter(_), Expr::Column(_)) => true,
        (_, Expr::Column(_)) => false,
        _ => treats_equals_alike(arg, columns),
    })
}

fn rejects_nulls_of(conjunct: &Expr, columns: &ColumnSet) -> bool {
    let is_theirs = |arg: &Expr| arg.as_column().is_some_and(|column| columns.contains(column));
    match conjunct {
        Expr::Call { op: Op::Compare(Comparison::NullSafeEq, _), .. } => false,
        Expr::Call { op: Op::Compare(..) | Op::Like { .. }, args, .. } => args.iter().any(is_theirs),
        Expr::Call { op: Op::In(_), args, .. } => is_theirs(&args[0]),
        _ => false,
    }
}

/// `(a AND b) OR (a AND c)` is `a AND (b OR c)`, and `a` may be a join key.
fn factor(conjunct: Expr) -> Vec<Expr> {
    let Expr::Call { op: Op::Or, args, .. } = &conjunct else { return vec![conjunct] };
    if !args.iter().all(|arg| matches!(arg, Expr::Call { op: Op::And, .. })) {
        return vec![conjunct];
    }
    let mut branches: Vec<Vec<Expr>> = args.iter().cloned().map(Expr::into_conjuncts).collect();
    let mut common = branches[0].clone();
    common.retain(|term| branches.iter().all(|branch| branch.contains(term)));
    if common.is_empty() {
        return vec![conjunct];
    }
    branches.iter_mut().for_each(|branch| branch.retain(|term| !common.contains(term)));
    common.push(Expr::connect(
        Op::Or,
        branches.into_iter().map(|branch| Expr::connect(Op::And, branch)).collect(),
    ));
    common
}
