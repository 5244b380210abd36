//! Orders inner joins, by a rule that a reader can predict.
//!
//! Tables that can be joined on the shards are joined first. The groups are then joined from left
//! to right, except that one with no condition on those before it waits its turn.

use crate::ir::{ColumnSet, Expr, Join, Node};
use crate::placement::{Placement, Placer};

struct Group {
    node: Node,
    outputs: ColumnSet,
    placement: Option<Placement>,
}

/// The joined columns that a condition reads, and the condition.
type Pending = (ColumnSet, Expr);

/// `sink` gives each table the conditions that read no other.
pub(super) fn arrange(
    join: Join,
    mut above: Vec<Expr>,
    placer: &Placer,
    sink: impl Fn(Node, Vec<Expr>) -> Node,
) -> Node {
    let (mut leaves, mut conjuncts) = (Vec::new(), Vec::new());
    flatten(Node::Join(Box::new(join)), &mut leaves, &mut conjuncts);
    conjuncts.append(&mut above);
    let outputs: Vec<ColumnSet> = leaves.iter().map(Node::outputs).collect();
    let all = outputs.iter().fold(ColumnSet::default(), |all, outputs| all.or(outputs));
    let reads = |conjunct: &Expr| conjunct.free().and(&all);
    let mut pending: Vec<Pending> =
        conjuncts.into_iter().map(|conjunct| (reads(&conjunct), conjunct)).collect();

    let several = leaves.len() > 2;
    let mut groups = Vec::new();
    for (leaf, outputs) in leaves.into_iter().zip(outputs) {
        let mut node = sink(leaf, take_within(&mut pending, &outputs));
        let placement = if several { placer.place(&mut node) } else { None };
        groups.push(Group { node, outputs, placement });
    }
    while let Some((first, second, placement)) = colocated_pair(&groups, &pending, placer) {
        let right = groups.remove(second);
        let left = groups.remove(first);
        groups.insert(first, Group { placement: Some(placement), ..combine(left, right, &mut pending) });
    }
    let mut joined = groups.remove(0);
    while !groups.is_empty() {
        let linked = |group: &Group| {
            pending.iter().any(|(_, conjunct)| conjunct.as_link(&joined.outputs, &group.outputs).is_some())
        };
        let related = |group: &Group| between(&pending, &joined, group).next().is_some();
        let next = groups.iter().position(linked).or_else(|| groups.iter().position(related)).unwrap_or(0);
        joined = combine(joined, groups.remove(next), &mut pending);
    }
    joined.node
}

fn flatten(node: Node, leaves: &mut Vec<Node>, conjuncts: &mut Vec<Expr>) {
    match node {
        Node::Join(mut join) if !join.optional => {
            flatten(join.left, leaves, conjuncts);
            flatten(join.right, leaves, conjuncts);
            conjuncts.append(&mut join.on);
        }
        Node::Filter { input, conjuncts: mut own } => {
            flatten(*input, leaves, conjuncts);
            conjuncts.append(&mut own);
        }
        leaf => leaves.push(leaf),
    }
}

fn take_within(pending: &mut Vec<Pending>, outputs: &ColumnSet) -> Vec<Expr> {
    pending.extract_if(.., |(reads, _)| reads.is_within(outputs)).map(|(_, conjunct)| conjunct).collect()
}

fn between<'a>(pending: &'a [Pending], a: &Group, b: &Group) -> impl Iterator<Item = &'a Expr> + use<'a> {
    let both = a.outputs.or(&b.outputs);
    pending
        .iter()
        .filter(move |(reads, conjunct)| reads.is_within(&both) && !conjunct.has_subquery())
        .map(|(_, conjunct)| conjunct)
}

fn colocated_pair(
    groups: &[Group],
    pending: &[Pending],
    placer: &Placer,
) -> Option<(usize, usize, Placement)> {
    let mut pairs =
        (0..groups.len()).flat_map(|first| (first + 1..groups.len()).map(move |second| (first, second)));
    pairs.find_map(|(first, second)| {
        let (a, b) = (&groups[first], &groups[second]);
        let (left, right) = (a.placement.as_ref()?, b.placement.as_ref()?);
        let on: Vec<Expr> = between(pending, a, b).cloned().collect();
        let placement = placer.join(left.clone(), right.clone(), &on, false).filter(|_| !on.is_empty())?;
        Some((first, second, placement))
    })
}

/// A condition with a subquery stays above the join, so that the join can go to shards without it.
fn combine(left: Group, right: Group, pending: &mut Vec<Pending>) -> Group {
    let outputs = left.outputs.or(&right.outputs);
    let (above, on) = take_within(pending, &outputs).into_iter().partition(Expr::has_subquery);
    Group { node: left.node.join(right.node, on, false).filter(above), outputs, placement: None }
}
