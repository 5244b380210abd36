//! Gathers a file's cases and directives as a reader comes to them, and applies each directive to its cases.

use std::ops::Range;

use shardiff_model::{Case, DEFAULT_SHARDS, Expectation, Notes, Schema, Sharding, Via};

use super::directive::{self, Directive, TableDirective};
use crate::entry::check_statement;
use crate::error::{Result, suggestion};
use crate::{Entry, Problem, encoding};

/// A case, with where its parts are in the text.
#[derive(Debug)]
pub(crate) struct Found {
    pub(crate) entry: Entry,
    pub(crate) query: Range<usize>,
    /// Past its semicolon, if it has one.
    pub(crate) end: usize,
    pub(crate) annotations: Annotations,
}

/// The `@expect`, `@row` and `@known` lines that follow a query, and for the first query those before it too.
#[derive(Debug, Default)]
pub(crate) struct Annotations {
    expect: Option<Expectation>,
    /// How many rows `@expect` promised, and where it stands.
    promised: (usize, usize),
    pub(crate) answer_comments: Vec<Range<usize>>,
    pub(crate) known_comments: Vec<Range<usize>>,
}

#[derive(Default)]
pub(crate) struct Collector {
    /// What `@format` says, if there is one.
    pub(crate) format: Option<u64>,
    pub(crate) shards: Option<usize>,
    /// Each with its offset.
    tables: Vec<(TableDirective, usize)>,
    /// What is said before the first query holds for all of them.
    notes: Notes,
    /// Those that come before the first query.
    annotations: Annotations,
    /// Only the comments before the first statement describe the case.
    pub(crate) has_statement: bool,
    pub(crate) found: Vec<Found>,
}

impl Collector {
    /// `inside` and `whole` are a comment's places in the file. Says whether it was a directive.
    pub(crate) fn comment(&mut self, file: &str, inside: Range<usize>, whole: Range<usize>) -> Result<bool> {
        let text = file[inside.clone()].trim();
        if !text.starts_with('@') {
            if !self.has_statement {
                self.notes.description.extend(text.lines().map(|line| encoding::as_text(line.trim().into())));
            }
            return Ok(false);
        }
        let offset = inside.end - file[inside].trim_start().len();
        let wrong = |message: &str| Err(Problem::Directive(message.into()).at(offset));
        let (notes, annotations) = match self.found.last_mut() {
            Some(found) => (&mut found.entry.case.notes, &mut found.annotations),
            None => (&mut self.notes, &mut self.annotations),
        };
        let directive = directive::parse(text, offset, notes)?;
        if matches!(directive, Directive::ExpectRows(_) | Directive::ExpectError(_) | Directive::Row(_)) {
            annotations.answer_comments.push(whole.clone());
        }
        match (directive, &mut annotations.expect) {
            (Directive::Note, _) => {}
            (Directive::Known, _) => annotations.known_comments.push(whole),
            (Directive::Format(format), _) => self.format = Some(format),
            (Directive::Shards(shards), _) if self.shards.is_some_and(|earlier| earlier != shards) => {
                return wrong("this contradicts an earlier @shards");
            }
            (Directive::Shards(shards), _) => self.shards = Some(shards),
            (Directive::Table(new), _) => {
                if self.tables.iter().any(|(earlier, _)| earlier.table == new.table && *earlier != new) {
                    return wrong("this contradicts an earlier @table");
                }
                self.tables.push((new, offset));
            }
            (Directive::ExpectRows(_) | Directive::ExpectError(_), Some(_)) => {
                return wrong("this query already has an @expect; each goes after its own query");
            }
            (Directive::ExpectRows(rows), expect) => {
                (*expect, annotations.promised) = (Some(Expectation::Rows(Vec::new())), (rows, offset))
            }
            (Directive::ExpectError(code), expect) => *expect = Some(Expectation::Error(code)),
            (Directive::Row(row), Some(Expectation::Rows(rows))) => rows.push(row),
            (Directive::Row(_), _) => return wrong("@row must follow an \"@expect N rows\""),
        }
        Ok(true)
    }

    /// The answer that the file has given to the last case.
    pub(crate) fn last_answer(&self) -> Option<&Expectation> {
        self.found.last()?.annotations.expect.as_ref()
    }

    /// Takes the case whose statement is at `query` in the file. It keeps its own settings and `via`.
    pub(crate) fn case(&mut self, file: &str, query: Range<usize>, end: usize, mut case: Case) {
        let own = std::mem::replace(&mut case.notes, self.notes.clone());
        case.notes.settings = own.settings;
        if own.via != Via::Text {
            case.notes.via = own.via;
        }
        let (counted, line) = self.found.last().map_or((0, 1), |last| (last.query.start, last.entry.line));
        let line = line + file[counted..query.start].matches('\n').count();
        let column = file[..query.start].chars().rev().take_while(|&c| c != '\n').count() + 1;
        let entry = Entry { case, line, column, recording: None };
        self.found.push(Found { entry, query, end, annotations: std::mem::take(&mut self.annotations) });
    }

    /// Refuses a `@table` that names no table of any case, nor of the schema that the file ends with.
    pub(crate) fn check_tables(&self, last: &Schema) -> Result<()> {
        let schemas = self.found.iter().map(|found| &found.entry.case.database.dataset.schema).chain([last]);
        let names = schemas.flat_map(|schema| &schema.tables).map(|table| &*table.name);
        for (TableDirective { table, .. }, offset) in &self.tables {
            if !names.clone().any(|name| name == table) {
                let hint = suggestion(table, names, "");
                let message = format!("@table names {table}, which the file does not create{hint}");
                return Err(Problem::Directive(message).at(*offset));
            }
        }
        Ok(())
    }

    /// Where the directives put each table of the schema.
    pub(crate) fn sharding(&self, schema: &Schema) -> Result<Sharding> {
        let mut tables = vec![None; schema.tables.len()];
        for (directive, offset) in &self.tables {
            if let Some(index) = schema.table(&directive.table) {
                let distribution = directive.resolve(&schema.tables[index]);
                tables[index] = Some(distribution.map_err(|problem| problem.at(*offset))?);
            }
        }
        Ok(Sharding { shards: self.shards.unwrap_or(DEFAULT_SHARDS), tables })
    }

    /// The cases, each with its answer and its sharding. `last` is the schema that the file ends with.
    pub(crate) fn finish(mut self, file: &str, last: &Schema) -> Result<Vec<Found>> {
        self.check_tables(last)?;
        let mut all = std::mem::take(&mut self.found);
        for Found { entry: Entry { case, .. }, query, annotations, .. } in &mut all {
            case.expect = annotations.expect.take();
            if let (Some(Expectation::Rows(rows)), (promised, offset)) = (&case.expect, annotations.promised)
                && rows.len() != promised
            {
                let message =
                    format!("@expect promises {promised} rows, and {} @row lines follow", rows.len());
                return Err(Problem::Directive(message).at(offset));
            }
            check_statement(&case.query, case.expect.as_ref(), query.start)?;
            case.database.sharding = self.sharding(&case.database.dataset.schema)?;
        }
        if all.is_empty() { Err(Problem::NoQuery.at(file.trim_end().len())) } else { Ok(all) }
    }
}
