//! Mutations of the rows.

use std::sync::Arc;

use shardiff_model::{Column, Dataset, Row};

use super::Mutant;
use crate::database::{any_value, keys_hold};
use crate::dice::Dice;

/// Edits one table's rows, unless that would repeat a unique key.
fn edit(
    mutant: &mut Mutant,
    change: impl FnOnce(&mut Dice, &[Column], &mut Vec<Row>) -> Option<()>,
) -> Option<()> {
    let mut dataset = Dataset::clone(&mutant.database.dataset);
    let table = mutant.dice.below(dataset.rows.len());
    change(mutant.dice, &dataset.schema.tables.get(table)?.columns, &mut dataset.rows[table])?;
    keys_hold(&dataset).then(|| mutant.database.dataset = Arc::new(dataset))
}

pub(super) fn change_cell(mutant: &mut Mutant) -> Option<()> {
    edit(mutant, |dice, columns, rows| {
        let (row, column) = (dice.below(rows.len()), dice.below(columns.len()));
        rows.get_mut(row)?[column] = any_value(dice, &columns[column], &rows.clone(), column)?;
        Some(())
    })
}

/// Near copies of the rows that are there, and new ones where there are none.
pub(super) fn add_rows(mutant: &mut Mutant) -> Option<()> {
    edit(mutant, |dice, columns, rows| {
        for _ in 0..dice.between(1, 3) {
            let model = dice.pick(rows).cloned();
            let value = |(position, column): (usize, &Column)| {
                let kept = model.as_ref().map(|row| row[position].clone());
                let changed = (kept.is_none() || dice.percent(60))
                    .then(|| (0..4).find_map(|_| any_value(dice, column, rows, position)));
                changed.flatten().or(kept)
            };
            let row = columns.iter().enumerate().map(value).collect::<Option<Row>>()?;
            rows.push(row);
        }
        Some(())
    })
}

pub(super) fn drop_row(mutant: &mut Mutant) -> Option<()> {
    edit(mutant, |dice, _, rows| {
        rows.first()?;
        rows.remove(dice.below(rows.len()));
        Some(())
    })
}
