//! An in-memory SQLite database that answers as MySQL does.

mod bytes;
mod dates;
mod functions;
mod numbers;
mod query;
mod repertoire;
mod shards;
mod state;
mod strings;

use std::collections::BTreeMap;
use std::sync::Arc;

use rusqlite::Connection;
use rusqlite::config::DbConfig;
use rusqlite::limits::Limit;
use rusqlite::types::Value as Stored;
use shardiff_model::{ExtendedType, Failure, Outcome, Row, Schema, Table, Type};

use crate::lower::ExprType;
use crate::storage;
use state::{Members, Shared};

pub use shards::SqliteShards;
pub(crate) use state::{Digits, Settings, StandIn};

/// A table with more rows than this is worth indexing.
const LARGE: usize = 200;
/// MySQL's usual `max_allowed_packet`, past which it builds no string either.
const MAX_VALUE_BYTES: i32 = 64 << 20;

pub(crate) struct Sqlite {
    connection: Connection,
    shared: Shared,
    /// The tables that exist, and whether each has indexes.
    tables: BTreeMap<String, bool>,
    members: Arc<Members>,
}

fn broken(error: rusqlite::Error) -> Failure {
    Failure::Infrastructure(format!("SQLite failed: {error}"))
}

impl Sqlite {
    pub(crate) fn new() -> Result<Self, Failure> {
        let (mut connection, shared) = (Connection::open_in_memory().map_err(broken)?, Shared::default());
        functions::register(&mut connection, &shared).map_err(broken)?;
        connection.set_limit(Limit::SQLITE_LIMIT_LENGTH, MAX_VALUE_BYTES).map_err(broken)?;
        connection.set_prepared_statement_cache_capacity(48);
        // Otherwise SQLite may prepare a statement again for each value that is bound to it.
        connection.set_db_config(DbConfig::SQLITE_DBCONFIG_ENABLE_QPSG, true).map_err(broken)?;
        connection.execute_batch("PRAGMA temp_store = MEMORY; PRAGMA journal_mode = OFF").map_err(broken)?;
        Ok(Self { connection, shared, tables: BTreeMap::new(), members: Arc::default() })
    }

    /// Replaces the data. Each shard has the rows of each table of the schema.
    pub(crate) fn load(&mut self, schema: &Schema, shards: &[impl AsRef<[Vec<Row>]>]) -> Result<(), Failure> {
        self.writing(|sqlite| {
            for (index, table) in schema.tables.iter().enumerate() {
                let parts: Vec<&[Row]> = shards.iter().map(|tables| &tables.as_ref()[index][..]).collect();
                sqlite.fill(index, table, &parts)?;
            }
            Ok(())
        })
    }

    /// Replaces one table's rows, or adds a table after the others.
    pub(crate) fn load_table(
        &mut self,
        index: usize,
        table: &Table,
        shards: &[&[Row]],
    ) -> Result<(), Failure> {
        self.writing(|sqlite| sqlite.fill(index, table, shards))
    }

    /// A transaction is left open after it, so that each query does not have to open its own.
    fn writing(&mut self, write: impl FnOnce(&mut Self) -> rusqlite::Result<()>) -> Result<(), Failure> {
        self.shared.lock().settings.deadline = None;
        if self.connection.is_autocommit() {
            self.execute("BEGIN").map_err(broken)?;
        }
        write(self).and_then(|()| self.execute("COMMIT")).and_then(|()| self.execute("BEGIN")).map_err(broken)
    }

    /// Takes one row with exactly these values out of a shard, if it has one.
    fn remove_row(&self, index: usize, shard: usize, row: &Row) -> rusqlite::Result<()> {
        let name = storage::table_name(index, row.len());
        let tests: String = (0..row.len()).map(|position| format!(" AND c{position} IS ?")).collect();
        let first = format!("SELECT rowid FROM {name} WHERE shard = ?{tests} LIMIT 1");
        self.execute_on_rows(
            &format!("DELETE FROM {name} WHERE rowid = ({first})"),
            shard,
            std::slice::from_ref(row),
        )
    }

    fn add_rows(&self, index: usize, shard: usize, rows: &[Row]) -> rusqlite::Result<()> {
        let Some(width) = rows.first().map(Row::len) else { return Ok(()) };
        let insert =
            format!("INSERT INTO {} VALUES (?{})", storage::table_name(index, width), ", ?".repeat(width));
        self.execute_on_rows(&insert, shard, rows)
    }

    /// Runs `sql` once for each row. Its parameters are the shard and then the row's values.
    fn execute_on_rows(&self, sql: &str, shard: usize, rows: &[Row]) -> rusqlite::Result<()> {
        let mut statement = self.connection.prepare_cached(sql)?;
        rows.iter().try_for_each(|row| {
            let values = [Stored::Integer(shard as i64)].into_iter().chain(row.iter().map(storage::store));
            statement.execute(rusqlite::params_from_iter(values)).map(drop)
        })
    }

    /// Each row of a table, after the number of its shard.
    pub(crate) fn rows_of(&self, index: usize, table: &Table) -> Outcome {
        let types = table.columns.iter().map(|column| column.declared.ty().unwrap_or(Type::Null));
        let shapes: Vec<ExprType> = [Type::Int].into_iter().chain(types).map(ExprType::from).collect();
        let sql = format!("SELECT * FROM {}", storage::table_name(index, table.columns.len()));
        self.query(&sql, &shapes).kept(true).run(Settings::default()).0
    }

    fn execute(&self, sql: &str) -> rusqlite::Result<()> {
        self.connection.prepare_cached(sql)?.execute([]).map(drop)
    }

    fn fill(&mut self, index: usize, table: &Table, shards: &[&[Row]]) -> rusqlite::Result<()> {
        let (width, rows) = (table.columns.len(), shards.iter().map(|rows| rows.len()).sum::<usize>());
        let large = rows > LARGE;
        for (position, column) in table.columns.iter().enumerate() {
            if let Some(ExtendedType::Enum { members, .. }) = column.declared.extended() {
                Arc::make_mut(&mut self.members).insert((index, position), members);
            }
        }
        let name = storage::table_name(index, width);
        if self.tables.insert(name.clone(), large) == Some(false) {
            self.execute(&format!("DELETE FROM {name}"))?;
        } else {
            // With no declared types, SQLite converts nothing behind our back.
            let columns: Vec<String> = (0..width).map(|position| format!("c{position}")).collect();
            self.connection.execute_batch(&format!(
                "DROP TABLE IF EXISTS {name}; CREATE TABLE {name} (shard, {})",
                columns.join(", ")
            ))?;
        }
        for (shard, rows) in shards.iter().enumerate() {
            self.add_rows(index, shard, rows)?;
        }
        if large { self.index(&name, table, shards.len() > 1) } else { Ok(()) }
    }

    /// Without indexes a correlated subquery would read its whole table for each outer row.
    fn index(&self, name: &str, table: &Table, sharded: bool) -> rusqlite::Result<()> {
        if sharded {
            self.connection.execute_batch(&format!("CREATE INDEX {name}_shard ON {name} (shard)"))?;
        }
        for (position, column) in table.columns.iter().enumerate() {
            let collate = match column.declared.ty() {
                Some(Type::Text(collation))
                    if table.columns.len() <= 6
                        || table.keys.iter().any(|key| key.columns[0] == position) =>
                {
                    format!(" COLLATE {}", collation.name())
                }
                Some(Type::Int | Type::Date | Type::DateTime | Type::Decimal(_)) => String::new(),
                _ => continue,
            };
            self.connection
                .execute_batch(&format!("CREATE INDEX {name}_{position} ON {name} (c{position}{collate})"))?;
        }
        self.connection.execute_batch(&format!("ANALYZE {name}"))
    }

    pub(crate) fn connection(&self) -> &Connection {
        &self.connection
    }
}
