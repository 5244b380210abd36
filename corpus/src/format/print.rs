//! Writes a case as a file.

use shardiff_model::sql::Identifier;
use shardiff_model::{Case, Expectation, Via, row_literal};

use crate::FORMAT;

const ROWS_PER_INSERT: usize = 500;

/// Keeps text inside its comment, and from being read as a directive.
pub(crate) fn one_line(text: &str) -> String {
    text.replace(char::is_control, " ").trim().into()
}

pub(crate) fn answer_lines(expect: &Expectation) -> String {
    match expect {
        Expectation::Rows(rows) => {
            let header =
                format!("-- @expect {} {}\n", rows.len(), if rows.len() == 1 { "row" } else { "rows" });
            rows.iter().fold(header, |text, row| text + &format!("-- @row {}\n", row_literal(row)))
        }
        Expectation::Error(code) => format!("-- @expect error {code}\n"),
        _ => String::new(),
    }
}

pub fn print(case: &Case) -> String {
    let (notes, dataset, sharding) = (&case.notes, &case.database.dataset, &case.database.sharding);
    let mut text = String::new();
    let mut line = |line: std::fmt::Arguments| text += &format!("{line}\n");
    for said in notes.description.iter().map(|said| one_line(said)).filter(|said| !said.is_empty()) {
        line(format_args!("-- {}{said}", if said.starts_with('@') { "\\" } else { "" }));
    }
    let is_plain = notes.via == Via::Text && !notes.keeps_names && case.query.write().is_none();
    let format = if is_plain && notes.thresholds.changes().next().is_none() { 1 } else { FORMAT };
    line(format_args!("-- @format {format}"));
    let named = [("known", &notes.known), ("signature", &notes.signature), ("strategy", &notes.strategy)];
    let named = named
        .into_iter()
        .filter_map(|(name, value)| Some((name, value.clone()?)))
        .chain(notes.faults.iter().map(|fault| ("fault", fault.clone())));
    let numbered = [("seed", notes.seed), ("case", notes.index)]
        .into_iter()
        .filter_map(|(name, value)| Some((name, value?.to_string())));
    for (name, value) in named.chain(numbered).chain(notes.unshrunk.then(|| ("unshrunk", String::new()))) {
        line(format_args!("-- @{}", one_line(&format!("{name} {value}"))));
    }
    if notes.via != Via::Text {
        line(format_args!("-- @via {}", notes.via.name()));
    }
    if notes.keeps_names {
        line(format_args!("-- @keep-names"));
    }
    for (threshold, value) in notes.thresholds.changes() {
        line(format_args!("-- @threshold {} {value}", threshold.name()));
    }
    line(format_args!("-- @shards {}", sharding.shards));
    for (table, distribution) in dataset.schema.tables.iter().zip(&sharding.tables) {
        distribution.iter().for_each(|distribution| {
            line(format_args!("-- @table {} {}", Identifier(&table.name), distribution.describe(table)))
        });
    }
    // The stock client takes its character set from the locale, and literals their collation from that.
    let has_text = dataset
        .schema
        .tables
        .iter()
        .flat_map(|table| &table.columns)
        .any(|column| column.declared.ty().is_none_or(|ty| ty.is_text()));
    if has_text || case.query.text().contains('\'') {
        line(format_args!("SET NAMES utf8mb4;"));
    }
    dataset.schema.tables.iter().for_each(|table| line(format_args!("{table};")));
    for (table, rows) in dataset.schema.tables.iter().zip(&dataset.rows) {
        rows.chunks(ROWS_PER_INSERT).for_each(|rows| line(format_args!("{};", table.insert_statement(rows))));
    }
    notes.settings.iter().for_each(|setting| line(format_args!("{setting};")));
    line(format_args!("{};", case.query.text()));
    text + &case.expect.as_ref().map(answer_lines).unwrap_or_default()
}
