//! ONLY_FULL_GROUP_BY: which columns have one value in each group.

use shardiff_model::Schema;

use crate::ir::{ColumnSet, Expr, Node};

/// Rows that agree on `from` agree on `to`.
struct Dependency {
    from: ColumnSet,
    to: ColumnSet,
}

/// The columns of `input` that `keys` determine: through table keys, equalities and definitions.
pub(super) fn determined(input: &Node, mut keys: ColumnSet, schema: &Schema) -> ColumnSet {
    let mut dependencies = Vec::new();
    collect(input, schema, &mut dependencies);
    // An enclosing block's column is a constant here.
    keys = keys.or(&input.free());
    while let Some(next) = dependencies.iter().position(|dependency| dependency.from.is_within(&keys)) {
        keys = keys.or(&dependencies.swap_remove(next).to);
    }
    keys
}

fn collect(node: &Node, schema: &Schema, found: &mut Vec<Dependency>) {
    match node {
        Node::Scan(scan) => {
            for key in schema.tables[scan.table].identifying_keys() {
                let from = key.iter().map(|&position| scan.columns[position]).collect();
                found.push(Dependency { from, to: node.outputs() });
            }
        }
        Node::Filter { conjuncts, .. } => found.extend(equalities(conjuncts)),
        Node::Join(join) if join.optional => {
            // Whether a row is matched at all depends on everything that ON reads on the left.
            let (right, matching) =
                (join.right.outputs(), Expr::free_in_all(&join.on).and(&join.left.outputs()));
            let rightward = equalities(&join.on).filter(|dependency| dependency.to.is_within(&right));
            found
                .extend(rightward.map(|Dependency { from, to }| Dependency { from: from.or(&matching), to }));
            let mut inside = Vec::new();
            collect(&join.right, schema, &mut inside);
            // A constant on the optional side is NULL in some rows.
            found.extend(inside.into_iter().filter(|dependency| dependency.from.meets(&right)));
            return collect(&join.left, schema, found);
        }
        Node::Join(join) => found.extend(equalities(&join.on)),
        Node::Map { items, .. } => {
            found.extend(
                items.iter().map(|(column, expr)| Dependency {
                    from: expr.free(),
                    to: [*column].into_iter().collect(),
                }),
            );
        }
        Node::Aggregate { keys, .. } => {
            found.push(Dependency { from: keys.iter().copied().collect(), to: node.outputs() })
        }
        Node::Set(_) => return,
        _ => {}
    }
    node.inputs(&mut |input| collect(input, schema, found));
}

fn equalities(conjuncts: &[Expr]) -> impl Iterator<Item = Dependency> {
    let sides = conjuncts.iter().filter_map(Expr::as_equality).flat_map(|(a, b, _)| [(a, b), (b, a)]);
    sides.filter_map(|(a, b)| Some(Dependency { from: b.free(), to: [a.as_column()?].into_iter().collect() }))
}
