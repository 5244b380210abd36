//! Tables and their rows.

use std::fmt;

use crate::names::{Identifier, same_name};
use crate::{ColumnType, Row, row_literal};

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Column {
    pub name: String,
    pub declared: ColumnType,
    pub nullable: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum KeyKind {
    Primary,
    Unique,
    /// A plain index. It changes no answer, but it changes a server's plan, and so its bugs.
    Index,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Key {
    pub kind: KeyKind,
    /// Positions in the table.
    pub columns: Vec<usize>,
}

impl Key {
    pub fn is_unique(&self) -> bool {
        self.kind != KeyKind::Index
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Table {
    pub name: String,
    pub columns: Vec<Column>,
    pub keys: Vec<Key>,
}

impl Table {
    /// Column names ignore case.
    pub fn column(&self, name: &str) -> Option<usize> {
        self.columns.iter().position(|column| same_name(&column.name, name))
    }

    /// The sets of columns that identify a row: unique, and never NULL.
    pub fn identifying_keys(&self) -> impl Iterator<Item = &[usize]> {
        self.keys
            .iter()
            .filter(|key| key.is_unique())
            .map(|key| &key.columns[..])
            .filter(|columns| columns.iter().all(|&column| !self.columns[column].nullable))
    }

    /// One `INSERT` statement for these rows, of which there must be at least one.
    pub fn insert_statement(&self, rows: &[Row]) -> String {
        let rows: Vec<String> = rows.iter().map(|row| row_literal(row)).collect();
        format!("INSERT INTO {} VALUES {}", Identifier(&self.name), rows.join(", "))
    }
}

/// Prints the `CREATE TABLE` statement.
impl fmt::Display for Table {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let inline = self.keys.first().filter(|key| key.kind == KeyKind::Primary && key.columns.len() == 1);
        write!(f, "CREATE TABLE {} (", Identifier(&self.name))?;
        for (position, column) in self.columns.iter().enumerate() {
            let constraint = match inline {
                Some(key) if key.columns[0] == position => " PRIMARY KEY",
                _ if column.nullable => "",
                _ => " NOT NULL",
            };
            let comma = if position == 0 { "" } else { ", " };
            write!(f, "{comma}{} {}{constraint}", Identifier(&column.name), column.declared)?;
        }
        for key in self.keys.iter().skip(usize::from(inline.is_some())) {
            let kind = match key.kind {
                KeyKind::Primary => "PRIMARY KEY",
                KeyKind::Unique => "UNIQUE",
                KeyKind::Index => "KEY",
            };
            let name = |&column: &usize| Identifier(&self.columns[column].name).to_string();
            write!(f, ", {kind} ({})", key.columns.iter().map(name).collect::<Vec<_>>().join(", "))?;
        }
        f.write_str(")")
    }
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Schema {
    pub tables: Vec<Table>,
}

impl Schema {
    /// Table names keep their case, as on a MySQL server on Linux.
    pub fn table(&self, name: &str) -> Option<usize> {
        self.tables.iter().position(|table| table.name == name)
    }
}

/// A schema with its data, unsharded.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Dataset {
    pub schema: Schema,
    /// The rows of each table, in the schema's order. Each value has its column's type.
    pub rows: Vec<Vec<Row>>,
}

impl Dataset {
    pub fn row_count(&self) -> usize {
        self.rows.iter().map(Vec::len).sum()
    }
}
