//! Puts parts of two cases together.

use std::sync::Arc;

use shardiff_model::sql::{Body, Comparison, Expr, Item, Query, Source};

use super::Mutant;
use super::subqueries::{any_test, is_plain};
use crate::grammar::build::{and, compare, int, item};
use crate::tree;

/// Takes in another case's tables under new names, and one of its queries as a subquery, which may
/// be correlated with the outermost block.
pub(super) fn graft(mutant: &mut Mutant) -> Option<()> {
    let other =
        mutant.dice.pick(&mutant.parents.0).filter(|other| other.database.dataset.row_count() <= 50)?;
    let (other, mut root) = (other.database.clone(), other.query.ast().ok()?.clone());
    let Body::Select(host) = &mutant.query.body else { return None };
    if !is_plain(host) || mutant.database.dataset.row_count() > 50 {
        return None;
    }
    let suffix = format!("_{}", mutant.database.dataset.schema.tables.len());
    tree::each_source_mut(&mut root, &mut |source| {
        if let Source::Table { name, alias } = source
            && other.dataset.schema.table(name).is_some()
        {
            alias.get_or_insert_with(|| name.clone());
            name.push_str(&suffix);
        }
    });
    let mut guest = (*mutant.dice.pick(&tree::queries(&root))?).clone();
    while let Some(narrower) = tree::without_column(&guest, 1) {
        guest = narrower;
    }
    let left = any_column(mutant, &mutant.query.clone()).unwrap_or(int(1));
    if let Body::Select(select) = &mut guest.body
        && let [Item::Expr { expr: own @ Expr::Column { .. }, .. }] = &select.items[..]
        && mutant.dice.percent(50)
    {
        let link = compare(
            own.clone(),
            mutant.dice.of(&[Comparison::Eq, Comparison::Eq, Comparison::Le]),
            left.clone(),
        );
        select.filter = Some(select.filter.take().into_iter().fold(link, and));
    }
    let test = any_test(mutant.dice, left, Box::new(guest));
    let Body::Select(host) = &mut mutant.query.body else { return None };
    if mutant.dice.percent(50) {
        host.items.push(item(test));
    } else {
        host.filter = Some(host.filter.take().into_iter().fold(test, and));
    }

    let dataset = Arc::make_mut(&mut mutant.database.dataset);
    for (table, rows) in other.dataset.schema.tables.iter().zip(&other.dataset.rows) {
        dataset
            .schema
            .tables
            .push(shardiff_model::Table { name: format!("{}{suffix}", table.name), ..table.clone() });
        dataset.rows.push(rows.clone());
    }
    mutant.database.sharding.tables.extend(other.sharding.tables);
    if mutant.database.sharding.tables.contains(&None) { super::new_layout(mutant) } else { Some(()) }
}

/// A number column of a table that the block reads.
fn any_column(mutant: &mut Mutant, block: &Query) -> Option<Expr> {
    let Body::Select(select) = &block.body else { return None };
    let (schema, mut columns) = (&mutant.database.dataset.schema, Vec::new());
    select.from.as_ref()?.each(&mut |source| {
        if let Source::Table { name, alias } = source
            && let Some(table) = schema.table(name)
        {
            let numbers = schema.tables[table]
                .columns
                .iter()
                .filter(|column| column.declared.ty().is_some_and(|ty| ty.is_exact_number()));
            columns.extend(numbers.map(|column| Expr::column(alias.as_ref().unwrap_or(name), &column.name)));
        }
    });
    mutant.dice.pick(&columns).cloned()
}
