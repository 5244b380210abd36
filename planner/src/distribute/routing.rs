//! Finds the condition by which a scatter can skip shards.
//!
//! ```text
//! SELECT * FROM a WHERE id IN (1, 2, 5)
//! shard 1: … WHERE id IN (1, 5)      shard 2: … WHERE id IN (2)
//! ```

use shardiff_model::sql::Comparison;
use shardiff_model::{Residence, VindexKind};

use crate::ir::{ColumnId, Expr, Node, Op, Test};
use crate::placement::Placer;

/// Marks the conditions on the shard key of a table that every row of `node` comes from.
pub(super) fn mark(node: &mut Node, placer: &Placer) {
    match node {
        Node::Filter { input, conjuncts } => match &**input {
            Node::Scan(scan) => {
                let Residence::Sharded { column, vindex } = placer.layout.tables[scan.table] else { return };
                let own = input.outputs();
                let known = |value: &Expr| match value {
                    Expr::Subquery(subquery) => subquery.is_bound() && subquery.left.is_empty(),
                    _ => !value.has_subquery() && !value.free().meets(&own),
                } && placer.fits(value, vindex);
                let ordered = placer.layout.vindexes[vindex].kind == VindexKind::Range;
                for conjunct in conjuncts
                    .iter_mut()
                    .filter(|conjunct| routes(conjunct, scan.columns[column], ordered, &known))
                {
                    *conjunct = Expr::test(Op::Routing(vindex), vec![conjunct.take()]);
                }
            }
            _ => mark(input, placer),
        },
        // Rows of the optional side, or of one arm, are not behind every row.
        Node::Join(join) if join.optional => mark(&mut join.left, placer),
        Node::Set(_) => {}
        _ => node.inputs_mut(&mut |input| mark(input, placer)),
    }
}

fn routes(conjunct: &Expr, key: ColumnId, ordered: bool, known: &dyn Fn(&Expr) -> bool) -> bool {
    let on_key = |args: &[Expr]| args[0] == Expr::Column(key) && args[1..].iter().all(known);
    match conjunct {
        Expr::Call { op: Op::In(_) | Op::KeyFilter(_), args, .. } => on_key(args),
        Expr::Call { op: Op::Compare(Comparison::Ne, _), .. } => false,
        Expr::Call { op: Op::Compare(op, _), args, .. } => {
            (ordered || matches!(op, Comparison::Eq | Comparison::NullSafeEq)) && on_key(args)
        }
        Expr::Subquery(subquery) => {
            subquery.is_bound()
                && subquery.test == Test::Any(Comparison::Eq)
                && subquery.left == [Expr::Column(key)]
        }
        _ => false,
    }
}
