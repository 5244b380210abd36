//! What a write asks of one shard.

use crate::sql::Identifier;
use crate::{Row, Table, Type, Value};

/// Rows to take out of one table on one shard, and then rows to put in.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Change {
    pub shard: usize,
    /// A position in the schema.
    pub table: usize,
    /// Each stands for one row that has exactly these values.
    pub removed: Vec<Row>,
    pub added: Vec<Row>,
}

impl Change {
    pub fn new(shard: usize, table: usize) -> Self {
        Self { shard, table, removed: Vec::new(), added: Vec::new() }
    }

    /// As MySQL statements on `table`.
    pub fn statements(&self, table: &Table) -> Vec<String> {
        const ROWS_PER_INSERT: usize = 200;
        let deletions = self.removed.iter().map(|row| {
            let tests: Vec<String> = (table.columns.iter().zip(row))
                .map(|(column, value)| match (column.declared.ty(), Identifier(&column.name)) {
                    (None | Some(Type::Text(_)), name) if *value != Value::Null => {
                        format!("CAST({name} AS BINARY) = {value}")
                    }
                    (_, name) => format!("{name} <=> {value}"),
                })
                .collect();
            format!("DELETE FROM {} WHERE {} LIMIT 1", Identifier(&table.name), tests.join(" AND "))
        });
        deletions.chain(self.added.chunks(ROWS_PER_INSERT).map(|rows| table.insert_statement(rows))).collect()
    }
}
