//! Says where an invalid query goes wrong, and what may have been meant.

use std::path::Path;

use shardiff_model::sql::{Body, Child, Item, Query, Source};
use shardiff_model::{Code, SqlError};

use crate::error::suggestion;
use crate::format::words::Words;
use crate::{Entry, Problem, ReadError};

/// The names that the query could mean.
#[derive(Default)]
struct Names<'a> {
    tables: Vec<&'a str>,
    aliases: Vec<&'a str>,
    columns: Vec<&'a str>,
}

impl<'a> Names<'a> {
    fn add(&mut self, query: &'a Query) {
        for cte in &query.with {
            self.tables.push(&cte.name);
            self.columns.extend(cte.columns.iter().map(String::as_str));
        }
        let Body::Select(select) = &query.body else { return };
        for item in &select.items {
            if let Item::Expr { alias: Some(alias), .. } = item {
                self.columns.push(alias);
            }
        }
        if let Some(from) = &select.from {
            from.each(&mut |source| match source {
                Source::Table { name, alias } => self.aliases.push(alias.as_ref().unwrap_or(name)),
                Source::Derived { alias, columns, .. } => {
                    self.aliases.push(alias);
                    self.columns.extend(columns.iter().map(String::as_str));
                }
                Source::Join(_) => {}
            });
        }
    }
}

impl Entry {
    /// The error to give when MySQL rejects this query with `error`, and the case does not say so.
    pub fn invalid(&self, file: &Path, error: &SqlError) -> ReadError {
        let (text, schema) = (self.case.query.text(), &self.case.database.dataset.schema);
        let mut names = Names::default();
        names.tables.extend(schema.tables.iter().map(|table| &*table.name));
        names
            .columns
            .extend(schema.tables.iter().flat_map(|table| &table.columns).map(|column| &*column.name));
        if let Ok(query) = self.case.query.ast() {
            Child::Query(query).descend(&mut |part| {
                if let Child::Query(inner) = part {
                    names.add(inner);
                }
            });
        }
        // MySQL's messages quote the name at fault, and a server puts its database before a table's.
        let quoted = error.message.split('\'').nth(1).unwrap_or_default();
        let (table, name) = match quoted.rsplit_once('.') {
            Some((table, name)) => (Some(table).filter(|_| error.code != Code::NO_SUCH_TABLE), name),
            None => (None, quoted),
        };
        let hint = match (error.code, table) {
            (Code::NO_SUCH_TABLE, _) => suggestion(name, names.tables, ""),
            (Code::UNKNOWN_TABLE_IN_STAR, _) => suggestion(name, names.aliases, ""),
            (Code::UNKNOWN_COLUMN, Some(table)) if !names.aliases.contains(&table) => {
                suggestion(table, names.aliases, "")
            }
            (Code::UNKNOWN_COLUMN, _) if !names.columns.contains(&name) => {
                suggestion(name, names.columns, "")
            }
            _ => String::new(),
        };
        let found = Words::new(text, 0).ok().and_then(|words| words.place_of(table, name));
        let place = match found {
            None => (self.line, self.column),
            Some((1, column)) => (self.line, self.column + column - 1),
            Some((line, column)) => (self.line + line - 1, column),
        };
        let advice =
            format!("If the error is meant, write \"-- @expect error {}\" after the query", error.code);
        let stop = if hint.is_empty() { "." } else { "" };
        let problem = Problem::InvalidQuery(format!(
            "{}{hint}{stop} {advice}",
            error.to_string().trim_end_matches('.')
        ));
        ReadError { file: file.into(), place: Some(place), problem }
    }
}
