//! The statements that put a case's data on a server, and a database of our own to hold it.

use std::sync::Arc;

use shardiff_model::sql::Identifier;
use shardiff_model::{Collation, Dataset, Row, Table, row_literal};

use super::prefix::PREFIX;
use super::script::{Edition, Script, Step};
use crate::channel::{Channel, SessionError, WireError};

const ROWS_PER_INSERT: usize = 2000;
/// Well under any server's `max_allowed_packet`.
const BYTES_PER_INSERT: usize = 256 << 10;

/// A partitioned table takes only unique keys that hold its partitioning column.
pub(super) fn partitionable(table: &Table, column: usize) -> Table {
    let mut table = table.clone();
    table.keys.retain(|key| !key.is_unique() || key.columns.contains(&column));
    table
}

/// `into` is the table, with its columns if they are to be named.
pub(super) fn inserts(into: &str, rows: &[Row]) -> Vec<String> {
    let mut statements: Vec<String> = Vec::new();
    for (number, row) in rows.iter().enumerate() {
        let literal = row_literal(row);
        match statements.last_mut() {
            Some(open) if number % ROWS_PER_INSERT != 0 && open.len() + literal.len() < BYTES_PER_INSERT => {
                open.push_str(", ");
                open.push_str(&literal);
            }
            _ => statements.push(format!("INSERT INTO {into} VALUES {literal}")),
        }
    }
    statements
}

pub(super) fn fresh_database(name: &str) -> [String; 3] {
    [
        format!("DROP DATABASE IF EXISTS {name}"),
        format!("CREATE DATABASE {name} CHARACTER SET utf8mb4 COLLATE {}", Collation::Default.name()),
        format!("USE {name}"),
    ]
}

pub(super) fn run_all(
    link: &mut dyn Channel,
    statements: impl IntoIterator<Item = String>,
) -> Result<(), SessionError> {
    let what = format!("the case's tables (the user needs all privileges on {PREFIX}%)");
    statements.into_iter().try_for_each(|statement| link.require(&statement, &what))
}

pub(super) fn plain_definitions(dataset: &Dataset) -> Vec<String> {
    dataset.schema.tables.iter().map(Table::to_string).collect()
}

/// A script that makes a case in a database of its own, with our collation.
pub(super) fn script(
    definitions: impl IntoIterator<Item = Step>,
    dataset: &Dataset,
    edition: Edition,
) -> Script {
    let tables = dataset.schema.tables.iter().zip(&dataset.rows);
    let rows = tables.flat_map(|(table, rows)| inserts(&Identifier(&table.name).to_string(), rows));
    let names = format!("SET NAMES utf8mb4 COLLATE {}", Collation::Default.name());
    let start = [names].into_iter().chain(fresh_database(&edition.name())).map(Step::Sql);
    Script {
        set_up: start.chain(definitions).chain(rows.map(Step::Sql)).collect(),
        clean_up: vec![format!("DROP DATABASE IF EXISTS {}", edition.name())],
    }
}

pub(super) struct OwnDatabase {
    pub(super) name: String,
    /// The statements that made its tables, and their rows.
    present: Option<(Vec<String>, Arc<Dataset>)>,
    /// The tables that have been written to since.
    changed: Vec<usize>,
}

impl OwnDatabase {
    pub(super) fn new(name: &str) -> Self {
        Self { name: name.into(), present: None, changed: Vec::new() }
    }

    pub(super) fn will_change(&mut self, table: usize) -> Result<(), SessionError> {
        self.changed.push(table);
        Ok(())
    }

    pub(super) fn hide_name(&self, text: &str) -> String {
        text.replace(&self.name, "db")
    }

    /// For a new connection, which has not selected it.
    pub(super) fn forget(&mut self) {
        self.present = None;
    }

    /// Tables cost far more to create than to refill, so they stay while their definitions do.
    /// Gives the positions of those that it has filled.
    pub(super) fn load(
        &mut self,
        link: &mut dyn Channel,
        definitions: Vec<String>,
        dataset: &Arc<Dataset>,
    ) -> Result<Vec<usize>, SessionError> {
        let present =
            self.present.take().filter(|(present, _)| *present == definitions).map(|(_, rows)| rows);
        if present.is_none() {
            run_all(link, fresh_database(&self.name).into_iter().chain(definitions.iter().cloned()))?;
        }
        let (mut filled, changed) = (Vec::new(), std::mem::take(&mut self.changed));
        for (position, (table, rows)) in dataset.schema.tables.iter().zip(&dataset.rows).enumerate() {
            let name = Identifier(&table.name).to_string();
            match &present {
                Some(present) if present.rows[position] == *rows && !changed.contains(&position) => continue,
                // Its statistics are those of these rows already.
                Some(present) if present.rows[position] == *rows => {
                    run_all(link, [format!("DELETE FROM {name}")])?
                }
                // Unlike DELETE, this leaves the optimiser the statistics of a new table.
                Some(_) => run_all(link, [format!("TRUNCATE TABLE {name}")])?,
                None => {}
            }
            run_all(link, inserts(&name, rows))?;
            if rows.len() > ROWS_PER_INSERT {
                run_all(link, [format!("ANALYZE TABLE {name}")])?;
            }
            filled.push(position);
        }
        self.present = Some((definitions, dataset.clone()));
        Ok(filled)
    }

    pub(super) fn remove(&mut self, link: &mut dyn Channel) -> Result<(), WireError> {
        self.forget();
        link.offer(&format!("DROP DATABASE IF EXISTS {}", self.name))
    }
}

#[cfg(test)]
mod tests {
    use shardiff_model::Value;

    use super::*;

    #[test]
    fn long_rows_are_sent_in_small_statements() {
        let rows = vec![vec![Value::text("x".repeat(9000))]; 2000];
        let statements = inserts("t", &rows);
        assert!(statements.iter().all(|statement| statement.len() < 300_000));
        assert_eq!(statements.iter().map(|statement| statement.matches("('x").count()).sum::<usize>(), 2000);
    }
}
