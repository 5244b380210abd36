//! The rows of a table.

use std::collections::HashSet;

use chrono::{NaiveDate, TimeDelta};
use shardiff_model::{Column, ColumnType, Dataset, Row, Table, Type, Value, ValueKey};

use super::edges::{self, fit, plainest, tame_for};
use super::theme::Theme;
use crate::dice::Dice;

const NUMERALS: &[&str] = &["2", "10", "1", "01", "3", "1.0", "2x", "a"];

/// Admits rows for as long as they repeat no unique key.
#[derive(Default)]
struct Keys(HashSet<(usize, Vec<ValueKey>)>);

impl Keys {
    fn admit(&mut self, table: &Table, row: &Row) -> bool {
        let unique = table.keys.iter().enumerate().filter(|(_, key)| key.is_unique());
        let part = |&column: &usize| row[column].key(table.columns[column].declared.collation());
        let mut values: Vec<(usize, Vec<ValueKey>)> =
            unique.map(|(number, key)| (number, key.columns.iter().map(part).collect())).collect();
        values.retain(|(_, parts)| !parts.contains(&ValueKey::Null));
        let is_new = values.iter().all(|value| !self.0.contains(value));
        if is_new {
            self.0.extend(values);
        }
        is_new
    }
}

/// Whether MySQL would take these rows: no unique key is repeated.
pub(crate) fn keys_hold(dataset: &Dataset) -> bool {
    dataset.schema.tables.iter().zip(&dataset.rows).all(|(table, rows)| {
        let mut keys = Keys::default();
        rows.iter().all(|row| keys.admit(table, row))
    })
}

pub(super) fn drop_repeats(table: &Table, rows: &mut Vec<Row>) {
    let mut keys = Keys::default();
    rows.retain(|row| keys.admit(table, row));
}

fn count(dice: &mut Dice, large: Option<usize>, position: usize) -> usize {
    match large {
        Some(rows) if position == 0 || (position == 2 && rows < 100) => rows,
        _ if dice.percent(5) => 0,
        _ => dice.of(&[1, 2, 3, 3, 4, 4, 5, 5, 6, 6, 7, 8, 8]),
    }
}

fn assemble(dice: &mut Dice, table: &Table, columns: Vec<Vec<Value>>, count: usize) -> Vec<Row> {
    let mut rows = vec![Row::new(); count];
    for values in columns {
        for (row, value) in rows.iter_mut().zip(values) {
            row.push(value);
        }
    }
    drop_repeats(table, &mut rows);
    if dice.percent(40) {
        dice.shuffle(&mut rows);
    }
    rows
}

/// A large table loses the unique keys that would make it small.
pub(super) fn generate(dice: &mut Dice, table: &mut Table, theme: &Theme, position: usize) -> Vec<Row> {
    let count = count(dice, theme.large, position);
    let values = |column: &Column| {
        let shared = theme.columns.iter().find(|shared| shared.name == column.name);
        match theme.large {
            _ if column.name == "id" => ids(dice, count),
            Some(_) if count > 8 && dice.percent(80) => spread(dice, column, count),
            _ => colliding(dice, column, shared.map_or(&[], |shared| &shared.edges), theme.large, count),
        }
    };
    let columns = table.columns.iter().map(values).collect();
    if count > 8 {
        let columns = &table.columns;
        table.keys.retain(|key| !key.is_unique() || columns[key.columns[0]].name == "id");
    }
    assemble(dice, table, columns, count)
}

/// For tables that are given. Columns of one type share their edges.
pub(super) fn for_tables(
    dice: &mut Dice,
    tables: &[Table],
    has_edges: bool,
    large: Option<usize>,
) -> Vec<Vec<Row>> {
    let (mut shared, mut all): (Vec<(&ColumnType, Vec<Value>)>, _) = (Vec::new(), Vec::new());
    for (position, table) in tables.iter().enumerate() {
        let (count, mut columns) = (count(dice, large, position), Vec::new());
        for (place, column) in table.columns.iter().enumerate() {
            let declared = &column.declared;
            if has_edges && shared.iter().all(|(other, _)| *other != declared) {
                shared.push((declared, edges::group(dice, declared, declared.collation())));
            }
            let edges =
                shared.iter().find(|(other, _)| *other == declared).map_or(&[][..], |(_, edges)| edges);
            let is_unique = table.keys.iter().any(|key| key.is_unique() && key.columns == [place]);
            columns.push(match declared {
                _ if declared.ty().is_none() => {
                    let carried = |number| Value::text(format!("{number}"));
                    (1..=count)
                        .map(|number| if column.nullable { Value::Null } else { carried(number.min(59)) })
                        .collect()
                }
                ColumnType::Int { .. } if is_unique && count <= 8 && edges.is_empty() => ids(dice, count),
                _ if (is_unique || count > 8) && dice.percent(70) => spread(dice, column, count),
                _ => colliding(dice, column, edges, large, count),
            });
        }
        all.push(assemble(dice, table, columns, count));
    }
    all
}

fn ids(dice: &mut Dice, count: usize) -> Vec<Value> {
    let mut id = dice.below(2) as i64 - 1;
    let mut next = || {
        id += if dice.percent(85) { 1 } else { 2 };
        Value::Int(id)
    };
    (0..count).map(|_| next()).collect()
}

fn colliding(
    dice: &mut Dice,
    column: &Column,
    edges: &[Value],
    large: Option<usize>,
    count: usize,
) -> Vec<Value> {
    let ty = column.declared.ty().unwrap_or(Type::Int);
    let (nulls, breadth) =
        (if column.nullable { dice.of(&[0, 12, 20, 35]) } else { 0 }, dice.of(&[3, 5, 7, 10, 10]));
    let numerals = ty.is_text() && !column.declared.kind().is_extended() && dice.percent(25);
    let mut next = || {
        let value = match large {
            _ if dice.percent(nulls) => return Value::Null,
            _ if !edges.is_empty() && dice.percent(90) => {
                dice.of(&edges[..(edges.len() * (breadth + 5)).div_ceil(15)])
            }
            // Some meet the large table's values, at its end too, and some are past them.
            Some(rows) if dice.percent(50) => {
                nth(ty, if dice.percent(50) { rows + 2 - dice.below(6) } else { dice.below(rows) })
            }
            _ if numerals => Value::text(dice.of(NUMERALS)),
            _ => tame_for(dice, &column.declared, breadth),
        };
        fit(&value, &column.declared).unwrap_or_else(|| plainest(&column.declared))
    };
    let mut values: Vec<Value> = (0..count).map(|_| next()).collect();
    if ty.is_text() && !column.declared.kind().is_extended() && count > 1 && dice.percent(60) {
        let (original, near_duplicate) = (dice.below(count), dice.below(count));
        if let Value::Text(text) = &values[original] {
            let has_capitals = text.bytes().any(|byte| byte.is_ascii_uppercase());
            values[near_duplicate] =
                Value::text(if has_capitals { text.to_ascii_lowercase() } else { text.to_ascii_uppercase() });
        }
    }
    values
}

/// Many distinct values, and perhaps a NULL or two.
fn spread(dice: &mut Dice, column: &Column, count: usize) -> Vec<Value> {
    let ty = column.declared.ty().unwrap_or(Type::Int);
    let period = dice.of(&[count, count, count, count, count.saturating_sub(3), count / 2]).max(1);
    // With gaps, a value can be within the range and still be missing.
    let step = dice.of(&[1, 2, 2]);
    let mut value = |row: usize| {
        fit(&nth(ty, row % period * step), &column.declared)
            .or_else(|| fit(&nth(ty, row % 100), &column.declared))
            .or_else(|| fit(&tame_for(dice, &column.declared, 10), &column.declared))
            .unwrap_or_else(|| plainest(&column.declared))
    };
    let mut values: Vec<Value> = (0..count).map(&mut value).collect();
    for _ in 0..if column.nullable && count > 0 { dice.of(&[0, 1, 1, 2]) } else { 0 } {
        values[dice.below(count)] = Value::Null;
    }
    if dice.percent(60) {
        dice.shuffle(&mut values);
    }
    values
}

fn nth(ty: Type, number: usize) -> Value {
    match ty {
        Type::Text(_) => Value::text(format!("{}{number}", if number.is_multiple_of(3) { "K" } else { "k" })),
        Type::Date | Type::DateTime => NaiveDate::from_ymd_opt(2024, 1, 1)
            .map(|first| Value::Date(first + TimeDelta::days(number as i64)))
            .into(),
        _ => Value::Int(number as i64),
    }
}
