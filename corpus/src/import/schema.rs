//! Reads a file for its tables alone.

use shardiff_model::Blueprint;

use super::paste;
use super::script::{Script, Writes};
use crate::error::Result;
use crate::format::collector::Collector;
use crate::format::split::{Piece, split};
use crate::format::words::Words;

/// No other statement bears on what the tables are.
const DEFINING: &[&str] = &[
    "CREATE TABLE",
    "CREATE INDEX",
    "CREATE UNIQUE INDEX",
    "ALTER TABLE",
    "DROP TABLE",
    "CREATE DATABASE",
    "CREATE SCHEMA",
    "ALTER DATABASE",
    "USE",
];

pub(crate) fn blueprint(text: &str) -> Result<Blueprint> {
    let (mut text, mut collector) = (paste::without_decoration(text), Collector::default());
    let mut script = Script::default();
    for piece in split(&mut text)? {
        match piece {
            Piece::Comment { text: inside, whole } => {
                let comment = text[inside.clone()].trim_start();
                if !comment.starts_with("@expect") && !comment.starts_with("@row") {
                    collector.comment(&text, inside, whole)?;
                }
            }
            Piece::Statement { text: range, .. } => {
                let statement = &text[range.clone()];
                let is_rows = statement.get(..6).is_some_and(|verb| verb.eq_ignore_ascii_case("INSERT"));
                if !is_rows && Words::new(statement, range.start)?.eat_any(DEFINING) {
                    script.take(statement, range.start, Writes::SetUp)?;
                }
            }
        }
    }
    let tables = &script.databases.tables;
    let schema = &tables.dataset.schema;
    collector.check_tables(schema)?;
    let mut blueprint = Blueprint::new(schema.clone(), collector.sharding(schema)?);
    blueprint.fixes_shards = collector.shards.is_some();
    for (child, details) in tables.details.iter().enumerate() {
        let keys = details.foreign_keys.iter().filter_map(|clause| clause.resolve(child, schema));
        blueprint.foreign_keys.extend(keys);
    }
    Ok(blueprint)
}
