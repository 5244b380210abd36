//! The rows of a table.

use std::collections::HashSet;

use chrono::{NaiveDate, TimeDelta};
use shardiff_model::{Column, Dataset, KeyKind, Row, Table, Type, Value, ValueKey};

use super::edges::{fit, tame};
use super::theme::Theme;
use crate::dice::Dice;

const NUMERALS: &[&str] = &["2", "10", "1", "01", "3", "1.0", "2x", "a"];

/// Admits rows for as long as they repeat no unique key.
#[derive(Default)]
struct Keys(HashSet<(usize, Vec<ValueKey>)>);

impl Keys {
    fn admit(&mut self, table: &Table, row: &Row) -> bool {
        let unique = table.keys.iter().enumerate().filter(|(_, key)| key.kind != KeyKind::Index);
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

/// A large table loses the unique keys that would make it small.
pub(super) fn generate(dice: &mut Dice, table: &mut Table, theme: &Theme, position: usize) -> Vec<Row> {
    let count = match theme.large {
        Some(rows) if position == 0 || (position == 2 && rows < 100) => rows,
        _ if dice.percent(5) => 0,
        _ => dice.of(&[1, 2, 3, 3, 4, 4, 5, 5, 6, 6, 7, 8, 8]),
    };
    let mut rows = vec![Row::new(); count];
    for column in &table.columns {
        let values = match theme.large {
            _ if column.name == "id" => ids(dice, count),
            Some(_) if count > 8 && dice.percent(80) => spread(dice, column, count),
            _ => colliding(dice, column, theme, count),
        };
        for (row, value) in rows.iter_mut().zip(values) {
            row.push(value);
        }
    }
    if count > 8 {
        let columns = &table.columns;
        table.keys.retain(|key| key.kind == KeyKind::Index || columns[key.columns[0]].name == "id");
    }
    let mut keys = Keys::default();
    rows.retain(|row| keys.admit(table, row));
    if dice.percent(40) {
        dice.shuffle(&mut rows);
    }
    rows
}

fn ids(dice: &mut Dice, count: usize) -> Vec<Value> {
    let mut id = dice.below(2) as i64 - 1;
    let mut next = || {
        id += if dice.percent(85) { 1 } else { 2 };
        Value::Int(id)
    };
    (0..count).map(|_| next()).collect()
}

fn colliding(dice: &mut Dice, column: &Column, theme: &Theme, count: usize) -> Vec<Value> {
    let shared = theme.columns.iter().find(|shared| shared.name == column.name);
    let edges = shared.map_or(&[][..], |shared| &shared.edges);
    let ty = column.declared.ty().or(shared.map(|shared| shared.ty())).unwrap_or(Type::Int);
    let (nulls, breadth) =
        (if column.nullable { dice.of(&[0, 12, 20, 35]) } else { 0 }, dice.of(&[3, 5, 7, 10, 10]));
    let numerals = ty.is_text() && dice.percent(25);
    let mut next = || {
        let value = match theme.large {
            _ if dice.percent(nulls) => return Value::Null,
            _ if !edges.is_empty() && dice.percent(90) => {
                dice.of(&edges[..(edges.len() * (breadth + 5)).div_ceil(15)])
            }
            // Some meet the large table's values, at its end too, and some are past them.
            Some(rows) if dice.percent(50) => {
                nth(ty, if dice.percent(50) { rows + 2 - dice.below(6) } else { dice.below(rows) })
            }
            _ if numerals => Value::text(dice.of(NUMERALS)),
            _ => tame(dice, ty, breadth),
        };
        fit(&value, &column.declared).or_else(|| fit(&nth(ty, 1), &column.declared)).into()
    };
    (0..count).map(|_| next()).collect()
}

/// Many distinct values, and perhaps a NULL or two.
fn spread(dice: &mut Dice, column: &Column, count: usize) -> Vec<Value> {
    let ty = column.declared.ty().unwrap_or(Type::Int);
    let period = dice.of(&[count, count, count, count, count - 3, count / 2]);
    // With gaps, a value can be within the range and still be missing.
    let step = dice.of(&[1, 2, 2]);
    let value = |row: usize| {
        fit(&nth(ty, row % period * step), &column.declared)
            .or_else(|| fit(&nth(ty, row % 100), &column.declared))
    };
    let mut values: Vec<Value> = (0..count).map(|row| value(row).into()).collect();
    for _ in 0..if column.nullable { dice.of(&[0, 1, 1, 2]) } else { 0 } {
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
