//! The statements that put a case's data on a server.

use shardiff_model::sql::Identifier;
use shardiff_model::{Collation, ColumnType, Dataset, Distribution, Sharding, Table, Value};

use super::ServerUrl;

const ROWS_PER_INSERT: usize = 2000;

/// A column of an opaque type is never read, so it is held as text and no SQL of the user's is sent.
fn plain(table: &Table) -> Table {
    let mut table = table.clone();
    let opaque: Vec<bool> = table.columns.iter().map(|column| column.declared.ty().is_none()).collect();
    table.keys.retain(|key| !key.columns.iter().any(|&column| opaque[column]));
    for column in table.columns.iter_mut().filter(|column| column.declared.ty().is_none()) {
        column.declared = ColumnType::Text(Collation::Default);
    }
    table
}

fn fresh_database(name: &str) -> [String; 3] {
    [
        format!("DROP DATABASE IF EXISTS {name}"),
        format!("CREATE DATABASE {name} CHARACTER SET utf8mb4 COLLATE {}", Collation::Default.name()),
        format!("USE {name}"),
    ]
}

fn inserts<'a>(table: &'a Table, rows: &'a [Vec<Value>]) -> impl Iterator<Item = String> + 'a {
    rows.chunks(ROWS_PER_INSERT).map(|rows| table.insert_statement(rows))
}

/// Brings `database` from `present` to `wanted`. Tables cost far more to create than to refill.
pub(super) fn unsharded(database: &str, present: Option<&Dataset>, wanted: &Dataset) -> Vec<String> {
    let present = present.filter(|present| present.schema == wanted.schema);
    let mut statements = if present.is_some() { Vec::new() } else { fresh_database(database).into() };
    for (index, (table, rows)) in wanted.schema.tables.iter().zip(&wanted.rows).enumerate() {
        match present {
            Some(present) if present.rows[index] == *rows => continue,
            // Unlike DELETE, this leaves the optimiser the statistics of a new table.
            Some(_) => statements.push(format!("TRUNCATE TABLE {}", Identifier(&table.name))),
            None => statements.push(plain(table).to_string()),
        }
        statements.extend(inserts(table, rows));
        if rows.len() > ROWS_PER_INSERT {
            statements.push(format!("ANALYZE TABLE {}", Identifier(&table.name)));
        }
    }
    statements
}

pub(super) fn spider_shard(database: &str, shard: usize) -> String {
    format!("{database}_{shard}")
}

/// Spider tables in `database`, over a database for each shard on the same server. Spider places
/// rows itself, so every kind of vindex becomes its `PARTITION BY KEY`.
pub(super) fn spider(
    database: &str,
    dataset: &Dataset,
    sharding: &Sharding,
    url: &ServerUrl,
    port: &str,
) -> Vec<String> {
    let tables: Vec<Table> = dataset.schema.tables.iter().map(plain).collect();
    let mut statements = vec![format!("DROP DATABASE IF EXISTS {database}")];
    for shard in 0..sharding.shards {
        statements.extend(fresh_database(&spider_shard(database, shard)));
        statements.extend(tables.iter().map(Table::to_string));
    }
    statements.extend(fresh_database(database));
    let quoted = |text: &str| text.replace('\\', "\\\\").replace('"', "\\\"");
    let link = |shard| Value::text(format!("database \"{}\"", spider_shard(database, shard)));
    for ((table, rows), distribution) in tables.iter().zip(&dataset.rows).zip(&sharding.tables) {
        let key = match distribution.unwrap_or_else(|| Distribution::default_for(table)) {
            Distribution::Sharded(_, column)
                if !matches!(table.columns[column].declared, ColumnType::Text(_)) =>
            {
                Some(column)
            }
            _ => None,
        };
        // A partitioned table takes only unique keys that hold its partitioning column.
        let mut front = table.clone();
        front.keys.retain(|own| key.is_none_or(|column| own.columns.contains(&column)));
        let (user, password, name) = (quoted(&url.user), quoted(&url.password), quoted(&table.name));
        let connection = format!(
            "wrapper \"mysql\", host \"127.0.0.1\", port \"{port}\", user \"{user}\", password \"{password}\", table \"{name}\""
        );
        statements.push(match key {
            Some(column) => {
                let partitions: Vec<String> = (0..sharding.shards)
                    .map(|shard| format!("PARTITION p{shard} COMMENT = {}", link(shard)))
                    .collect();
                format!(
                    "{front} ENGINE = SPIDER COMMENT = {} PARTITION BY KEY ({}) ({})",
                    Value::text(connection),
                    Identifier(&table.columns[column].name),
                    partitions.join(", ")
                )
            }
            None => format!(
                "{front} ENGINE = SPIDER COMMENT = {}",
                Value::text(format!("{connection}, {}", link(0).plain()))
            ),
        });
        statements.extend(inserts(table, rows));
    }
    statements
}
