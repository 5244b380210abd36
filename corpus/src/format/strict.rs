//! Reads exactly what [`print`](super::print::print) writes, with the edits of `known` and `--bless`.
//!
//! Each line is a comment or one statement, and each statement must print back to its own text. That
//! leaves no room for a default, a variable or anything else that would need the set-up to be run. This
//! reader takes a file only if importing it would give the same case, and never says why it does not.

use std::collections::HashSet;
use std::sync::Arc;

use shardiff_model::{Collation, Column, ColumnType, Dataset, Key, KeyKind, Statement, Table};

use super::collector::{Collector, Found};
use super::column_type::{collated, column_type};
use super::setting::is_plain_setting;
use super::split::{Piece, split};
use super::table::{MAX_COLUMNS, MAX_TABLES, MAX_VALUES, add_key, column_named, unique_values};
use super::words::Words;
use crate::encoding;
use crate::entry::plain_case;

pub(crate) fn read(text: &str) -> Option<Vec<Found>> {
    // Each value takes at least a byte, so a file this short cannot hold too many.
    require(text.len() <= MAX_VALUES && text.starts_with("-- "))?;
    // The import mends stray bytes and odd spaces, so there must be none.
    let mut mended = encoding::as_text(text.into());
    let (pieces, lines) = (split(&mut mended).ok()?, text.split_terminator('\n'));
    require(mended == text && pieces.len() == lines.clone().count())?;
    let last = pieces.iter().rposition(|piece| matches!(piece, Piece::Statement { .. }))?;
    let (mut collector, mut dataset) = (Collector::default(), Arc::<Dataset>::default());
    let mut settings = Vec::new();
    for (number, (piece, line)) in pieces.into_iter().zip(lines).enumerate() {
        match piece {
            Piece::Comment { text: inside, whole } => {
                require(line.starts_with("-- ") && line == &text[whole.clone()])?;
                collector.comment(text, inside, whole).ok()?;
            }
            Piece::Statement { text: range, end } => {
                let (sql, format) = (&text[range.clone()], collector.format?);
                require(line.strip_suffix(';') == Some(sql))?;
                collector.has_statement = true;
                if number == last {
                    let case = plain_case(dataset.clone(), statement(sql, format)?, settings.clone());
                    collector.case(text, range, end, case);
                } else if is_plain_setting(sql) {
                    settings.push(sql.into());
                } else if sql != "SET NAMES utf8mb4" {
                    create_table(sql, Arc::make_mut(&mut dataset))
                        .or_else(|| insert(sql, Arc::make_mut(&mut dataset)))?;
                }
            }
        }
    }
    for (table, rows) in dataset.schema.tables.iter().zip(&dataset.rows) {
        let mut seen = HashSet::new();
        require(rows.iter().flat_map(|row| unique_values(table, row)).all(|value| seen.insert(value)))?;
    }
    collector.finish(text, &dataset.schema).ok()
}

fn require(condition: bool) -> Option<()> {
    condition.then_some(())
}

fn create_table(sql: &str, dataset: &mut Dataset) -> Option<()> {
    let words = &mut Words::new(sql.strip_prefix("CREATE TABLE ")?, 0).ok()?;
    let mut table = Table { name: words.name().ok()?, columns: Vec::new(), keys: Vec::new() };
    words
        .list(|words| column_or_key(words, &mut table).map_or_else(|| words.expected("a column"), Ok))
        .ok()?;
    require(dataset.schema.table(&table.name).is_none() && dataset.rows.len() < MAX_TABLES)?;
    require(!table.columns.is_empty() && table.to_string() == sql)?;
    dataset.schema.tables.push(table);
    dataset.rows.push(Vec::new());
    Some(())
}

fn column_or_key(words: &mut Words, table: &mut Table) -> Option<()> {
    let kinds = [("PRIMARY KEY", KeyKind::Primary), ("UNIQUE", KeyKind::Unique), ("KEY", KeyKind::Index)];
    if let Some((_, kind)) = kinds.into_iter().find(|(phrase, _)| words.eat(phrase)) {
        let columns = words.list(|words| column_named(words, table)).ok()?;
        return require(add_key(table, Key { kind, columns }));
    }
    let (name, mut declared, position) = (words.name().ok()?, column_type(words).ok()?, table.columns.len());
    require(position < MAX_COLUMNS && table.column(&name).is_none())?;
    if words.eat("COLLATE") {
        declared = collated(&declared, Collation::from_name(&words.name().ok()?)?)?;
    } else if let (true, ColumnType::Int { unsigned, .. }) = (words.eat("UNSIGNED"), &mut declared) {
        *unsigned = true;
    }
    table.columns.push(Column { name, declared, nullable: !words.eat("NOT NULL") });
    require(
        !words.eat("PRIMARY KEY") || add_key(table, Key { kind: KeyKind::Primary, columns: vec![position] }),
    )
}

fn insert(sql: &str, dataset: &mut Dataset) -> Option<()> {
    let words = &mut Words::new(sql, 0).ok()?;
    require(words.eat("INSERT INTO"))?;
    let index = dataset.schema.table(&words.name().ok()?)?;
    let (table, mut rows) = (&dataset.schema.tables[index], Vec::new());
    while !words.is_done() {
        // Printing the rows back checks what is stepped over: VALUES or a comma, and the parentheses.
        words.position += 2;
        let values = table.columns.iter().map(|column| {
            let given = words.literal_for(&column.declared).ok()?;
            words.position += 1;
            require(column.declared.kind().is_bytes() || !given.has_high_bytes())?;
            column.store(&given).ok()
        });
        rows.push(values.collect::<Option<_>>()?);
    }
    require(!rows.is_empty() && table.insert_statement(&rows) == sql)?;
    dataset.rows[index].extend(rows);
    Some(())
}

/// The case's own statement, if it takes nothing from a session or from a table's defaults.
fn statement(sql: &str, format: u64) -> Option<Statement> {
    let (statement, mut words) = (Statement::parse(sql), Words::new(sql, 0).ok()?);
    require(statement.with_ast(statement.ast().ok()?.clone()).text() == sql)?;
    // In format 1 a write may be part of the set-up. A question about the version is never a case.
    require((format > 1 || statement.write().is_none()) && !sql.eq_ignore_ascii_case("SELECT VERSION()"))?;
    while !words.is_done() {
        require(words.clock().is_none() && words.keyword() != "DEFAULT")?;
        words.position += 1;
    }
    Some(statement)
}
