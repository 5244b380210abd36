//! When a subquery does not keep the tree around it from going to shards. The strategies of the same
//! names do the work, and say why it is sound.

use shardiff_model::sql::Comparison;
use shardiff_model::{Residence, VindexKind};

use super::caution::misread_subquery;
use super::{Placement, Placer};
use crate::ir::{AggregateCall, ColumnId, ColumnSet, Expr, Node, Reach, Subquery, Test};

/// Whether a subquery can stand in a tree that goes to shards: folded, merged or pulled out.
pub(super) fn admit(
    placer: &Placer,
    outer: &mut Placement,
    subquery: &mut Subquery,
    filtering: bool,
) -> bool {
    if placer.ways.fold && foldable(placer, subquery).is_ok() {
        return true;
    }
    if placer.ways.merge {
        subquery.obstacle = admit_merged(placer, outer, subquery, filtering).err();
        if subquery.obstacle.is_none() {
            return true;
        }
    }
    placer.ways.pullout && admit_pulled_out(outer, subquery)
}

fn admit_merged(
    placer: &Placer,
    outer: &mut Placement,
    subquery: &mut Subquery,
    filtering: bool,
) -> Result<(), &'static str> {
    if let Some(reason) = misread_subquery(subquery) {
        return Err(reason);
    }
    let inner = placer.place(&mut subquery.body).ok_or("it needs the gateway itself")?;
    if inner.needs.meets(&outer.columns) {
        return Err("a subquery inside it is pulled out, and needs the outer row first");
    }
    match &inner.reach {
        Reach::Any => {}
        Reach::Key { vindex, key } if key.free().meets(&outer.columns) => {
            if outer.key(key).is_none_or(|own| own.vindex != *vindex) {
                return Err(
                    "its shard key is tied to an outer value that does not decide the outer row's shard",
                );
            }
        }
        Reach::Scatter if matches_by_shard_key(outer, &inner, subquery, filtering) => {}
        Reach::Scatter => return Err("its rows are spread over the shards"),
        one => {
            outer.reach =
                outer.reach.shared_with(one).ok_or("its rows are on another shard than the outer rows")?
        }
    }
    outer.absorb(&inner);
    outer.may_overflow |= subquery.test.wants_one_row();
    Ok(())
}

/// `a.id IN (SELECT b.id FROM b)` finds any match on the outer row's own shard. A shard cannot
/// tell false from NULL, though, when a NULL may be on another, or when it alone has no rows.
fn matches_by_shard_key(outer: &Placement, inner: &Placement, subquery: &Subquery, filtering: bool) -> bool {
    let mut pairs = subquery.left.iter().zip(&subquery.outputs);
    subquery.test == Test::Any(Comparison::Eq)
        && pairs.any(|(left, &output)| match (outer.key(left), inner.key(&Expr::Column(output))) {
            (Some(a), Some(b)) => a.vindex == b.vindex && (filtering || !(a.nullable || b.nullable)),
            _ => false,
        })
}

fn admit_pulled_out(outer: &mut Placement, subquery: &Subquery) -> bool {
    let free = subquery.body.free();
    outer.needs = outer.needs.or(&free);
    !free.meets(&outer.columns)
}

/// The one column that the subquery reads, and the vindex that knows its values.
pub(crate) fn foldable(placer: &Placer, subquery: &Subquery) -> Result<(ColumnId, usize), &'static str> {
    let mut node = &subquery.body;
    while let Node::Filter { input, .. }
    | Node::Map { input, .. }
    | Node::Aggregate { input, .. }
    | Node::Limit { input, .. } = node
    {
        node = input;
    }
    let Node::Scan(scan) = node else { return Err("it does not read exactly one table") };
    let (key, vindex) = match placer.layout.tables[scan.table] {
        Residence::Sharded { column, vindex }
            if placer.layout.vindexes[vindex].kind == VindexKind::Lookup =>
        {
            (scan.columns[column], vindex)
        }
        _ => return Err("the layout does not know the values of its table"),
    };
    let counts_rows = !matches!(subquery.test, Test::Exists | Test::Any(_));
    let mut read = subquery.outputs.iter().copied().collect();
    blind_to_duplicates(&subquery.body, counts_rows, &mut read)?;
    if scan.columns.iter().any(|&column| column != key && read.contains(column)) {
        return Err("it reads a column whose values the layout does not know");
    }
    if !subquery.body.free().is_empty() {
        return Err("it is correlated");
    }
    Ok((key, vindex))
}

fn blind_to_duplicates(node: &Node, counts_rows: bool, read: &mut ColumnSet) -> Result<(), &'static str> {
    if node.has_subquery() {
        return Err("it holds a subquery");
    }
    *read = read.or(&node.reads());
    match node {
        Node::Filter { input, .. } | Node::Map { input, .. } => blind_to_duplicates(input, counts_rows, read),
        Node::Aggregate { input, calls, .. } => {
            blind_to_duplicates(input, !calls.iter().all(AggregateCall::ignores_duplicates), read)
        }
        Node::Limit { input, offset, count, .. } => {
            blind_to_duplicates(input, (*offset, *count) != (0, 1), read)
        }
        _ if counts_rows => Err("its answer depends on how many rows hold each value"),
        _ => Ok(()),
    }
}
