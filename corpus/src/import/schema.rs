//! Reads a file for its tables alone.

use std::path::Path;

use shardiff_model::{Blueprint, DEFAULT_SHARDS, Sharding};

use super::split::{self, Piece};
use super::statement::Writes;
use super::words::{Result, Words};
use super::{Reader, paste, read_bytes};
use crate::{Problem, ReadError, encoding};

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

/// Reads the tables of a dump or of any case file, with its `@table` and `@shards` lines. Its rows,
/// queries, views and routines are passed over.
pub fn read_schema(file: &Path) -> std::result::Result<Blueprint, ReadError> {
    let failed = |problem| ReadError { file: file.into(), place: None, problem };
    let (text, _) = encoding::decode(&read_bytes(file)?).map_err(failed)?;
    let blueprint = read(&text).map_err(|located| located.within(file, &text))?;
    let mut columns = blueprint.schema.tables.iter().flat_map(|table| &table.columns);
    if columns.any(|column| column.declared.ty().is_some()) {
        Ok(blueprint)
    } else {
        Err(failed(Problem::NoTable))
    }
}

fn read(text: &str) -> Result<Blueprint> {
    let (mut text, mut reader) = (paste::without_decoration(text), Reader::new());
    for piece in split::split(&mut text)? {
        match piece {
            Piece::Comment { text: inside, whole } => {
                let is_answer = ["@expect", "@row"]
                    .iter()
                    .any(|word| text[inside.clone()].trim_start().starts_with(word));
                if !is_answer {
                    reader.comment(&text[inside.clone()], inside.start, whole)?;
                }
            }
            Piece::Statement { text: range, .. } => {
                let statement = &text[range.clone()];
                let is_rows = statement.get(..6).is_some_and(|verb| verb.eq_ignore_ascii_case("INSERT"));
                if !is_rows && Words::new(statement, range.start)?.eat_any(DEFINING) {
                    reader.script.take(statement, range.start, Writes::SetUp)?;
                }
            }
        }
    }
    let tables = &reader.script.databases.tables;
    let schema = tables.dataset.schema.clone();
    reader.check_placements()?;
    let shards = reader.shards.unwrap_or(DEFAULT_SHARDS);
    let sharding = Sharding { shards, tables: super::distributions(&reader.placements, &schema)? };
    let mut blueprint = Blueprint::new(schema, sharding);
    blueprint.fixes_shards = reader.shards.is_some();
    for (child, details) in tables.details.iter().enumerate() {
        let keys = details
            .references
            .iter()
            .filter_map(|reference| reference.resolve(child, &tables.dataset.schema));
        blueprint.foreign_keys.extend(keys);
    }
    Ok(blueprint)
}
