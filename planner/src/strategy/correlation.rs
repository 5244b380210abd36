//! Lifts the correlated conditions out of a tree, for the strategies that turn a subquery into a
//! join.

use crate::distribute::Distributor;
use crate::ir::{ColumnId, ColumnSet, Expr, Keyed, Node, Op};

/// A tree that no longer reads the outer row, and the conditions that it has lost.
pub(super) struct Lifted {
    node: Node,
    /// The outer and the inner side of each `=`.
    links: Vec<(Expr, Expr)>,
    guards: Vec<Expr>,
    pub(super) residual: Vec<Expr>,
}

/// Conditions rise through filters, computed columns, inner joins and the kept side of a left join.
pub(super) fn lift(node: &Node, outer: &ColumnSet) -> Result<Lifted, &'static str> {
    check(node, outer)?;
    let mut lifted =
        Lifted { node: node.clone(), links: Vec::new(), guards: Vec::new(), residual: Vec::new() };
    let (inner, mut conjuncts) = (node.outputs(), Vec::new());
    extract(&mut lifted.node, outer, &mut conjuncts);
    for conjunct in conjuncts {
        match conjunct.as_link(outer, &inner) {
            Some((outer, inner, _)) => lifted.links.push((outer.clone(), inner.clone())),
            None if conjunct.free().meets(&inner) => lifted.residual.push(conjunct),
            None => lifted.guards.push(conjunct),
        }
    }
    Ok(lifted)
}

fn check(node: &Node, outer: &ColumnSet) -> Result<(), &'static str> {
    let is_stuck = |conjunct: &Expr| conjunct.has_subquery() && conjunct.free().meets(outer);
    let stuck = Err("a subquery inside it reads the outer row too");
    match node {
        Node::Filter { conjuncts, .. } if conjuncts.iter().any(is_stuck) => stuck,
        Node::Filter { input, .. } => check(input, outer),
        Node::Join(join) if !join.optional && join.on.iter().any(is_stuck) => stuck,
        Node::Join(join) if !join.optional => {
            check(&join.left, outer).and_then(|()| check(&join.right, outer))
        }
        Node::Join(join) if node.reads().or(&join.right.free()).meets(outer) => {
            Err("an outer join inside it reads the outer row")
        }
        Node::Join(join) => check(&join.left, outer),
        Node::Map { .. } | Node::Lateral { .. } if node.reads().meets(outer) => {
            Err("it reads the outer row outside its conditions")
        }
        Node::Map { input, .. } | Node::Lateral { input, .. } => check(input, outer),
        _ if !node.free().meets(outer) => Ok(()),
        Node::Set(_) => Err("it is correlated inside a set operation"),
        Node::Window { .. } => Err("it is correlated below a window function"),
        Node::Limit { .. } => Err("it is correlated below a LIMIT"),
        _ => Err("it is correlated below an aggregate"),
    }
}

fn extract(node: &mut Node, outer: &ColumnSet, lifted: &mut Vec<Expr>) {
    node.inputs_mut(&mut |input| extract(input, outer, lifted));
    let conjuncts = match node {
        Node::Filter { conjuncts, .. } => conjuncts,
        Node::Join(join) => &mut join.on,
        _ => return,
    };
    lifted.extend(conjuncts.extract_if(.., |conjunct| conjunct.free().meets(outer)));
}

impl Lifted {
    pub(super) fn has_keys(&self) -> bool {
        !self.links.is_empty()
    }

    /// The tree with a column for each key, those columns, and the join that probes by them.
    pub(super) fn into_join(self, distributor: &mut Distributor) -> (Node, Vec<ColumnId>, Keyed) {
        let slot = distributor.slot();
        let (mut keys, mut computed) = (Vec::new(), Vec::new());
        for (outer, inner) in self.links {
            let column = inner.as_column().unwrap_or_else(|| {
                computed.push((distributor.columns.add_for("key", &inner), inner));
                computed[computed.len() - 1].0
            });
            keys.push((outer, column));
        }
        let columns: Vec<ColumnId> = keys.iter().map(|(_, column)| *column).collect();
        let wanted = columns.first().map(|&key| Expr::test(Op::KeyFilter(slot), vec![Expr::Column(key)]));
        let node = self.node.map(computed).filter(wanted.into_iter().collect());
        (node, columns, Keyed { slot, keys, guards: self.guards, residual: self.residual, tail: None })
    }
}
