//! Turns a correlated scalar subquery into a left join with a grouped table.
//!
//! ```text
//! SELECT (SELECT COUNT(*) + 1 FROM b WHERE b.k = a.k) FROM a
//! a LEFT JOIN (SELECT k, COUNT(*) FROM b GROUP BY k) USING (k), and then + 1
//! ```
//!
//! The subquery is cut at its lowest aggregate or LIMIT. What is below is done for all keys at
//! once; what is above, its *tail*, runs at the gateway on the rows of one key. A key with no rows
//! gets the aggregate's value on empty input before the tail runs, so COUNT inside an expression,
//! HAVING and GROUP BY need no cases of their own. The one-row check is made last, on reading.

use shardiff_model::Value;

use super::correlation::{self, Lifted};
use super::{Attempt, Place, correlated_columns, digest};
use crate::distribute::Distributor;
use crate::ir::{AggregateCall, ColumnSet, Method, Node, Subquery, Tail, Test};

pub(super) fn attempt(distributor: &mut Distributor, subquery: &mut Subquery, place: Place) -> Attempt {
    let outer = correlated_columns(subquery, place);
    if outer.is_empty() {
        return Err("it does not depend on the outer row");
    }
    let (cut, lifted) = find_cut(&subquery.body, &outer)?;
    if !lifted.residual.is_empty() {
        return Err("it is correlated by something other than an equality");
    }
    if cut.is_none() && matches!(subquery.test, Test::Exists | Test::Any(_)) {
        return Err("with no aggregate or LIMIT, it is a semijoin");
    }
    let (rows, keys, mut keyed) = lifted.into_join(distributor);
    let Some(depth) = cut else {
        subquery.body = rows;
        digest::reduce(subquery, keys.clone(), &mut distributor.columns);
        let needed = keys.into_iter().chain(subquery.carried()).collect();
        subquery.body = distributor.replan(subquery.body.take(), &needed);
        subquery.method = Method::Keyed(Box::new(keyed));
        return Ok("it is correlated only by equalities, so its rows are grouped and counted by key");
    };

    let mut tail = subquery.body.take();
    let mut read: ColumnSet = subquery.outputs.iter().copied().collect();
    let mut at_cut = &mut tail;
    for _ in 0..depth {
        read = read.or(&at_cut.reads());
        at_cut = only_input(at_cut);
    }
    let mut table = at_cut.take();
    let columns = read.and(&table.outputs()).to_vec();
    *at_cut = Node::Held { slot: keyed.slot, columns: columns.clone() };
    *only_input(&mut table) = rows;
    let mut when_empty = None;
    match &mut table {
        Node::Aggregate { keys: own, calls, .. } => {
            let of_nothing = |column| {
                calls.iter().any(|call: &AggregateCall| call.output == column && call.counts()).then_some(0)
            };
            when_empty = own
                .is_empty()
                .then(|| columns.iter().map(|&column| Value::from(of_nothing(column))).collect());
            let added: Vec<_> = keys.iter().filter(|key| !own.contains(key)).collect();
            own.extend(itertools::Itertools::unique(added.into_iter()));
        }
        Node::Limit { partition, .. } => partition.extend(&keys),
        _ => {}
    }
    subquery.body = distributor.replan(table, &keys.into_iter().chain(columns.iter().copied()).collect());
    let node = distributor.plan(tail, &subquery.outputs.iter().copied().collect());
    keyed.tail = Some(Tail { node, columns, when_empty });
    subquery.method = Method::Keyed(Box::new(keyed));
    Ok("it is correlated only by equalities, so its aggregate or LIMIT is computed for all keys at once")
}

fn only_input(node: &mut Node) -> &mut Node {
    match node {
        Node::Filter { input, .. }
        | Node::Map { input, .. }
        | Node::Aggregate { input, .. }
        | Node::Limit { input, .. } => input,
        other => other,
    }
}

/// How many nodes lie above the cut, if there is one, and what lies below it.
fn find_cut(body: &Node, outer: &ColumnSet) -> Result<(Option<usize>, Lifted), &'static str> {
    let mut spine = Vec::new();
    let mut node = body;
    while let Node::Filter { input, .. }
    | Node::Map { input, .. }
    | Node::Aggregate { input, .. }
    | Node::Limit { input, .. } = node
    {
        spine.push((node, &**input));
        node = input;
    }
    let blocks = |(node, _): &(&Node, &Node)| {
        matches!(node, Node::Aggregate { .. } | Node::Limit { .. }) && node.free().meets(outer)
    };
    let Some(depth) = spine.iter().rposition(blocks) else {
        return Ok((None, correlation::lift(body, outer)?));
    };
    let (cut, below) = spine[depth];
    if cut.reads().meets(outer) {
        return Err("an aggregate's argument reads the outer row");
    }
    for (node, _) in &spine[..depth] {
        let mut correlated_subquery = false;
        node.subqueries(&mut |inner| correlated_subquery |= !inner.body.free().is_empty());
        if node.reads().meets(outer) {
            return Err("it reads the outer row above its aggregate or LIMIT");
        }
        if correlated_subquery {
            return Err("a correlated subquery stands above its aggregate or LIMIT");
        }
    }
    Ok((Some(depth), correlation::lift(below, outer)?))
}
