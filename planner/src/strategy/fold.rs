//! Computes a subquery while planning, from the values that a lookup vindex knows.
//!
//! ```text
//! SELECT * FROM a WHERE day = (SELECT MAX(day) FROM a)        with a under lookup(day)
//! SELECT * FROM a WHERE day = '2025-11-03'
//! ```
//!
//! The vindex has each value once, so it stands in for the table only when the subquery reads no
//! other column and cannot tell how many rows hold a value.

use shardiff_model::{Residence, Row, VindexKind};

use super::{Attempt, Place, digest};
use crate::distribute::{Distributor, Placer};
use crate::exec;
use crate::ir::{AggregateCall, ColumnId, ColumnSet, Method, Node, Slot, Subquery, Test};

pub(super) fn attempt(distributor: &mut Distributor, subquery: &mut Subquery, _: Place) -> Attempt {
    let (key, vindex) = check(&distributor.placer(), subquery)?;
    let values: Vec<Row> =
        distributor.layout.vindexes[vindex].values.iter().map(|value| vec![value.clone()]).collect();
    subquery.body.each_mut(&mut |node| {
        if matches!(node, Node::Scan(_)) {
            *node = Node::Held { slot: Slot(0), columns: vec![key] };
        }
    });
    digest::reduce(subquery, Vec::new(), &mut distributor.columns);
    subquery.method = Method::Folded(exec::evaluate_held(subquery, values, &distributor.columns));
    subquery.body = Node::Single;
    Ok("the layout knows every value of the one column that it reads")
}

/// The column that the subquery reads, and its vindex.
pub(super) fn check(placer: &Placer, subquery: &Subquery) -> Result<(ColumnId, usize), &'static str> {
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
    let mut nested = false;
    node.subqueries(&mut |_| nested = true);
    if nested {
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
