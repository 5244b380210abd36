//! The limits on a case's tables, and their keys.

use std::collections::HashSet;

use shardiff_model::{ColumnKind, ColumnType, Key, KeyKind, Row, Table, ValueKey};

use super::words::Words;
use crate::error::{Result, suggestion};

pub(crate) const MAX_TABLES: usize = 1000;
/// InnoDB's own limit.
pub(crate) const MAX_COLUMNS: usize = 1017;
/// In all the rows of all the tables.
pub(crate) const MAX_VALUES: usize = 20_000_000;

pub(crate) fn column_named(words: &mut Words, table: &Table) -> Result<usize> {
    let name = words.name()?;
    let Some(column) = table.column(&name) else {
        let hint = suggestion(&name, table.columns.iter().map(|column| &*column.name), "");
        let message = format!("the table {} has no column {name}{hint}", table.name);
        return words.bad_data(words.position - 1, message);
    };
    Ok(column)
}

/// Adds the key if it is within InnoDB's limits, and says whether it was.
pub(crate) fn add_key(table: &mut Table, mut key: Key) -> bool {
    if key.kind == KeyKind::Primary {
        for &position in &key.columns {
            table.columns[position].nullable = false;
        }
        if table.keys.iter().any(|other| other.kind == KeyKind::Primary) {
            key.kind = KeyKind::Unique;
        }
    }
    let bytes = |declared: &ColumnType| match (declared, declared.kind()) {
        _ if declared.is_long() => u32::MAX.into(),
        (_, ColumnKind::Binary(length) | ColumnKind::VarBinary(length)) => length.into(),
        (ColumnType::Char { length, .. } | ColumnType::Varchar { length, .. }, _) => u64::from(*length) * 4,
        _ => 32,
    };
    let fits = key.columns.iter().collect::<HashSet<_>>().len() == key.columns.len()
        && (1..=16).contains(&key.columns.len())
        && key.columns.iter().map(|&column| bytes(&table.columns[column].declared)).sum::<u64>() <= 3072
        && table.keys.len() < 64;
    if fits {
        table.keys.insert(if key.kind == KeyKind::Primary { 0 } else { table.keys.len() }, key);
    }
    fits
}

/// The row's value of each unique key that it has no NULL in, with the key's position.
pub(crate) fn unique_values<'a>(
    table: &'a Table,
    row: &'a Row,
) -> impl Iterator<Item = (usize, Vec<ValueKey>)> + 'a {
    let unique = table.keys.iter().enumerate().filter(|(_, key)| key.is_unique());
    let part = |&column: &usize| row[column].key(table.columns[column].declared.collation());
    let values = unique.map(move |(number, key)| (number, key.columns.iter().map(part).collect::<Vec<_>>()));
    values.filter(|(_, parts)| !parts.contains(&ValueKey::Null))
}
