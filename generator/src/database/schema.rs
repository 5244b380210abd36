//! Tables, with their names, columns and keys.

use shardiff_model::{Column, ColumnType, Key, KeyKind, Table};

use super::theme::Theme;
use crate::dice::Dice;
use crate::{Feature, Weights};

/// Reserved, in need of quotes, alike but for case, or what a planner might call a table of its own.
const ODD_TABLES: &[&str] = &["d", "u", "bindings", "order", "T1", "t 2", "d_2", "t`3"];
const ODD_COLUMNS: &[&str] = &["n", "key", "column_0", "a b", "count", "é", "c`d"];

pub(super) fn tables(dice: &mut Dice, weights: &Weights, theme: &Theme) -> Vec<Table> {
    let odd = weights.chance(dice, Feature::OddNames, 8);
    let odd_column = odd.then(|| dice.of(ODD_COLUMNS));
    // Enough that two or three tables have more columns than a machine word has bits.
    let fillers = if theme.large.is_none() && weights.chance(dice, Feature::WideTables, 2) {
        dice.between(30, 70)
    } else {
        0
    };
    let mut tables: Vec<Table> = Vec::new();
    for number in 1..=dice.of(&[2, 2, 3, 3, 4]) {
        let wanted = dice.of(ODD_TABLES);
        let is_free = odd && tables.iter().all(|table| table.name != wanted);
        let name = if is_free { wanted.into() } else { format!("t{number}") };
        let mut columns = columns(dice, theme);
        let more =
            odd_column.map(String::from).into_iter().chain((0..fillers).map(|filler| format!("w{filler}")));
        columns.extend(more.map(|name| Column { name, declared: ColumnType::INT, nullable: true }));
        if dice.percent(25) {
            let turn = dice.below(columns.len());
            columns.rotate_left(turn);
        }
        let mut table = Table { name, columns, keys: Vec::new() };
        add_keys(dice, weights, &mut table);
        tables.push(table);
    }
    tables
}

fn columns(dice: &mut Dice, theme: &Theme) -> Vec<Column> {
    let mut columns = Vec::new();
    for (position, shared) in theme.columns.iter().enumerate() {
        if position < 2 || shared.name == theme.focus_column() || dice.percent(85) {
            columns.push(Column {
                name: shared.name.into(),
                declared: dice.of(&shared.types),
                nullable: dice.percent(82),
            });
        }
    }
    columns
}

/// The rows are made to fit these afterwards.
fn add_keys(dice: &mut Dice, weights: &Weights, table: &mut Table) {
    let has_id = weights.chance(dice, Feature::Index, 45);
    if has_id {
        table.columns.insert(0, Column { name: "id".into(), declared: ColumnType::INT, nullable: false });
        table.keys.push(Key { kind: KeyKind::Primary, columns: vec![0] });
    }
    let indexable: Vec<usize> = (usize::from(has_id)..table.columns.len())
        .filter(|&column| !table.columns[column].declared.is_long())
        .collect();
    let some_columns = |dice: &mut Dice, two: usize| {
        let mut columns = vec![dice.of(&indexable)];
        columns.extend(Some(dice.of(&indexable)).filter(|second| *second != columns[0] && dice.percent(two)));
        columns
    };
    if !has_id && weights.chance(dice, Feature::Index, 25) {
        let columns = some_columns(dice, 75);
        for &column in &columns {
            table.columns[column].nullable = false;
        }
        table.keys.push(Key { kind: KeyKind::Primary, columns });
    }
    for (kind, chance) in [(KeyKind::Unique, 15), (KeyKind::Unique, 4), (KeyKind::Index, 12)] {
        if weights.chance(dice, Feature::Index, chance) {
            table.keys.push(Key { kind, columns: some_columns(dice, 45) });
        }
    }
}
