//! Runs any correlated subquery for all the distinct outer bindings at once.
//!
//! ```text
//! SELECT (SELECT MAX(y) FROM b WHERE b.z < a.z) FROM a
//! D = the distinct a.z, numbered;  SELECT D.n, MAX(y) FROM D JOIN b ON b.z < D.z GROUP BY D.n
//! ```
//!
//! This is the dependent join of Neumann and Kemper, pushed down until nothing below it is
//! correlated. Every operator on the way works within one binding, told apart by its number, so
//! NULLs and collations in the bindings need no care, and shards can be sent `D` in batches.

use shardiff_model::sql::{Comparison, Function};
use shardiff_model::{Collation, Type};

use super::{Attempt, Place, correlated_columns, digest};
use crate::distribute::Distributor;
use crate::ir::{ColumnId, ColumnSet, Columns, Domain, Expr, Method, Node, Op, Slot, Subquery};

pub(super) fn attempt(distributor: &mut Distributor, subquery: &mut Subquery, place: Place) -> Attempt {
    let outer = correlated_columns(subquery, place);
    if outer.is_empty() {
        return Err("it does not depend on the outer row");
    }
    let (slot, binding) = (distributor.slot(), outer.to_vec());
    let single = subquery.body.has_at_most_one_row();
    let mut pusher = Pusher { columns: &mut distributor.columns, slot, outer, binding: &binding };
    let (body, domain) = pusher.push(subquery.body.take());
    subquery.body = body;
    if !single {
        digest::reduce(subquery, vec![domain[0]], &mut distributor.columns);
    }
    let needed = subquery.carried().into_iter().chain([domain[0]]).collect();
    subquery.body = distributor.replan(subquery.body.take(), &needed);
    subquery.method = Method::Domain(Domain { slot, binding, index: domain[0] });
    Ok("its distinct bindings are sent to the shards in batches")
}

struct Pusher<'a> {
    columns: &'a mut Columns,
    slot: Slot,
    outer: ColumnSet,
    binding: &'a [ColumnId],
}

fn same_binding(a: &[ColumnId], b: &[ColumnId]) -> Expr {
    Expr::Column(a[0]).compare(Comparison::Eq, Expr::Column(b[0]), Collation::Default)
}

impl Pusher<'_> {
    /// New columns for a binding's number and for its values.
    fn fresh(&mut self) -> Vec<ColumnId> {
        let index = self.columns.add("binding", Type::Int);
        [index].into_iter().chain(self.binding.iter().map(|&column| self.columns.add_like(column))).collect()
    }

    fn bindings(&mut self) -> (Node, Vec<ColumnId>) {
        let columns = self.fresh();
        (Node::Bindings { slot: self.slot, columns: columns.clone() }, columns)
    }

    fn is_correlated(&self, node: &Node) -> bool {
        node.free().meets(&self.outer)
    }

    /// The rows of `node` for every binding, and the columns that say which binding.
    fn push(&mut self, mut node: Node) -> (Node, Vec<ColumnId>) {
        if !self.is_correlated(&node) {
            let (bindings, domain) = self.bindings();
            let rows = if node == Node::Single { bindings } else { bindings.join(node, Vec::new(), false) };
            return (rows, domain);
        }
        let domain = match &mut node {
            Node::Join(join) => {
                let right = self.is_correlated(&join.right);
                if right && !join.optional && !self.is_correlated(&join.left) {
                    self.push_into(&mut join.right)
                } else {
                    let domain = self.push_into(&mut join.left);
                    if right {
                        let other = self.push_into(&mut join.right);
                        join.on.push(same_binding(&domain, &other));
                    }
                    domain
                }
            }
            Node::Set(set) => {
                for arm in &mut set.arms {
                    let domain = self.push_into(&mut arm.node);
                    arm.columns.extend(domain);
                }
                let domain = self.fresh();
                set.columns.extend(&domain);
                domain
            }
            _ => {
                let mut domain = Vec::new();
                node.inputs_mut(&mut |input| domain = self.push_into(input));
                domain
            }
        };
        node.rename_own(self.binding, &domain[1..]);
        match &mut node {
            Node::Aggregate { keys, .. } if keys.is_empty() => return self.keep_empty_groups(node, &domain),
            Node::Aggregate { keys, .. } => keys.extend(&domain),
            Node::Limit { partition, .. } => partition.push(domain[0]),
            Node::Window { call, .. } => call.partition.push(domain[0]),
            _ => {}
        }
        (node, domain)
    }

    fn push_into(&mut self, node: &mut Node) -> Vec<ColumnId> {
        let (pushed, domain) = self.push(node.take());
        *node = pushed;
        domain
    }

    /// An aggregate without GROUP BY has a row for every binding, with a count of 0 where no row
    /// matched.
    fn keep_empty_groups(&mut self, mut aggregate: Node, domain: &[ColumnId]) -> (Node, Vec<ColumnId>) {
        let mut counts = Vec::new();
        if let Node::Aggregate { keys, calls, .. } = &mut aggregate {
            keys.push(domain[0]);
            for call in calls.iter_mut().filter(|call| call.counts()) {
                let matched = self.columns.add_like(call.output);
                let or_zero = Expr::test(
                    Op::Function(Function::Coalesce, Collation::Default),
                    vec![Expr::Column(matched), Expr::int(0)],
                );
                counts.push((std::mem::replace(&mut call.output, matched), or_zero));
            }
        }
        let (bindings, every) = self.bindings();
        (bindings.join(aggregate, vec![same_binding(&every, domain)], true).map(counts), every)
    }
}
