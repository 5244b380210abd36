//! Divides a logical plan between the shards and the gateway.
//!
//! From the root down, the largest trees that shards can run become routes. An operator just
//! above a route gives the shards what part of its work it can, and does the rest at the gateway.

mod aggregate;
mod order;
mod routing;
mod split;

use shardiff_model::{Layout, Thresholds};

use crate::ir::{ColumnSet, Columns, Expr, Join, Node, Op, Reach, Route, Slot};
use crate::placement::{Placement, Placer, Ways};
use crate::strategy::{self, Decision, Place, Strategy};
use crate::{Result, rewrite};

pub(crate) struct Distributor<'a> {
    pub(crate) schema: &'a shardiff_model::Schema,
    pub(crate) layout: &'a Layout,
    pub(crate) columns: Columns,
    pub(crate) forced: Option<Strategy>,
    pub(crate) thresholds: Thresholds,
    pub(crate) decisions: Vec<Decision>,
    pub(crate) slots: usize,
    pub(crate) routes: usize,
}

impl Distributor<'_> {
    pub(crate) fn allows(&self, strategy: Strategy) -> bool {
        self.forced.is_none_or(|forced| forced == strategy)
    }

    pub(crate) fn placer(&self) -> Placer<'_> {
        Placer {
            schema: self.schema,
            layout: self.layout,
            columns: &self.columns,
            ways: Ways {
                fold: self.allows(Strategy::Fold),
                merge: self.allows(Strategy::Merge),
                pullout: self.allows(Strategy::Pullout),
            },
            thresholds: self.thresholds,
        }
    }

    pub(crate) fn slot(&mut self) -> Slot {
        self.slots += 1;
        Slot(self.slots - 1)
    }

    /// Plans a tree that a strategy has just rewritten.
    pub(crate) fn replan(&mut self, mut node: Node, needed: &ColumnSet) -> Node {
        rewrite::prune(&mut node, needed);
        let node = rewrite::sink(node, Vec::new(), &self.placer());
        self.plan(node, needed)
    }

    pub(crate) fn plan(&mut self, mut node: Node, needed: &ColumnSet) -> Node {
        if let Some(placement) = self.on_shards(&mut node) {
            return self.route(node, placement.reach, needed);
        }
        match node {
            Node::Filter { input, conjuncts } => self.split_filter(*input, conjuncts, needed),
            Node::Map { input, items } => self.split_map(*input, items, needed),
            Node::Aggregate { input, keys, calls } => self.split_aggregate(*input, keys, calls, needed),
            Node::Sort { .. } | Node::Limit { .. } => self.split_order(node, needed),
            Node::Join(join) => self.bind_join(*join, needed),
            _ => self.at_gateway(node, needed),
        }
    }

    /// A tree that reads no table is not worth a statement.
    fn on_shards(&self, node: &mut Node) -> Option<Placement> {
        self.placer().place(node).filter(|placement| placement.reads_tables)
    }

    /// Keeps this operator at the gateway, and plans its inputs and its subqueries.
    fn at_gateway(&mut self, mut node: Node, needed: &ColumnSet) -> Node {
        let below = node.needs_below(needed);
        let mut available = ColumnSet::default();
        node.inputs_mut(&mut |input| {
            available = available.or(&input.outputs());
            if !matches!(input, Node::Route(_)) {
                *input = self.plan(input.take(), &below);
            }
        });
        node.subqueries_mut(&mut |subquery| strategy::decide(self, subquery, Place::Gateway(&available)));
        node
    }

    fn route(&mut self, mut body: Node, reach: Reach, needed: &ColumnSet) -> Node {
        let columns = needed.and(&body.outputs()).to_vec();
        self.routes += 1;
        let number = self.routes;
        self.settle(&mut body);
        if reach == Reach::Scatter {
            routing::mark(&mut body, &self.placer());
        }
        Node::Route(Box::new(Route { number, reach, body, columns, merge: Vec::new() }))
    }

    /// Gives a strategy to each subquery in a tree that goes to shards.
    pub(crate) fn settle(&mut self, node: &mut Node) {
        node.inputs_mut(&mut |input| self.settle(input));
        node.subqueries_mut(&mut |subquery| strategy::decide(self, subquery, Place::Route));
    }

    /// A join at the gateway. The left side's keys are bound into the right side's statements,
    /// all at once, so that shards send only rows that may match.
    fn bind_join(&mut self, mut join: Join, needed: &ColumnSet) -> Node {
        let (left, right) = (join.left.outputs(), join.right.outputs());
        if let Some((outer, inner, _)) = join.on.iter().find_map(|conjunct| conjunct.as_link(&left, &right)) {
            let slot = self.slot();
            let filter = Expr::test(Op::KeyFilter(slot), vec![inner.clone()]);
            join.bind = Some((slot, outer.clone()));
            join.right = rewrite::sink(join.right.take(), vec![filter], &self.placer());
        }
        self.at_gateway(Node::Join(Box::new(join)), needed)
    }
}

/// Refuses a plan that computes with a column of an opaque type.
pub(crate) fn check_types(root: &mut Node, outputs: &ColumnSet, placer: &Placer) -> Result<()> {
    let opaque = |column: &shardiff_model::Column| column.declared.ty().is_none();
    let (mut read, mut scanned) = (outputs.clone(), Vec::new());
    root.each_mut(&mut |node| {
        read = read.or(&node.reads());
        node.subqueries(&mut |subquery| read.extend(subquery.outputs.iter().copied()));
        if let Node::Scan(scan) = node {
            scanned.extend(scan.columns.iter().copied().zip(&placer.schema.tables[scan.table].columns));
        }
    });
    match scanned.into_iter().find(|(id, column)| opaque(column) && read.contains(*id)) {
        Some((_, column)) => Err(shardiff_model::Failure::unsupported(format!(
            "the type {} of column {}",
            column.declared, column.name
        ))),
        None => Ok(()),
    }
}
