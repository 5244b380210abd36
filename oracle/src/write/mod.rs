//! The right answer to a write: the rows of its table afterwards, or its error.
//!
//! SQLite is only asked queries: which rows, and which values. They are asked of the data as it was
//! before, and the rows are then changed here, one at a time, as MySQL changes them.

mod assignment;
mod ban;
mod keys;
mod questions;

use std::time::Duration;

use shardiff_model::sql::{Action, Write};
use shardiff_model::{Code, Collation, Dataset, Failure, Outcome, Row, SqlError, Table};

use crate::reference::{Reference, Strictness, WriteFacts};
use crate::sqlite::Sqlite;
use crate::{Doubt, rows};

pub(crate) use assignment::coerce_for_assignment;

pub(crate) const WARNING: Doubt = Doubt::Ambiguous(
    "strict mode fails a write on a warning, and whether one comes depends on evaluation order",
);

/// The ways in which the inquiry ends before it has come to the rows that are written.
enum EarlyEnd {
    /// MySQL refuses the statement before it reads a row.
    Rejected(SqlError),
    /// SQLite cannot tell what the statement does.
    Undecided(Doubt),
    /// One of the statement's expressions fails on the data, and so the write does too.
    Raised(Failure),
}

type Result<T> = std::result::Result<T, EarlyEnd>;

fn rejected<T>(code: Code, message: impl Into<String>) -> Result<T> {
    Err(EarlyEnd::Rejected(SqlError::new(code, message)))
}

fn inexact<T>(what: impl Into<String>) -> Result<T> {
    Err(EarlyEnd::Undecided(Doubt::Inexact(what.into())))
}

/// One row that a write comes to.
struct Step {
    /// Its place in the table; `None` for a new one.
    old: Option<usize>,
    /// What it becomes; `None` if it is deleted.
    new: Option<std::result::Result<Row, SqlError>>,
}

struct Inquiry<'a> {
    sqlite: &'a mut Sqlite,
    dataset: &'a Dataset,
    timeout: Duration,
    write: &'a Write,
    /// The table that is written to, and its name in the statement.
    index: usize,
    table: &'a Table,
    alias: &'a str,
    /// The columns that are given values.
    given: Vec<usize>,
    /// All that is known so far, but the answer.
    reference: Reference,
    facts: WriteFacts,
    /// The statement leaves its rows just one order.
    is_ordered: bool,
}

/// `sqlite` holds `dataset`. Each FLOAT of the answer has all its digits.
pub(crate) fn exact_reference(
    sqlite: &mut Sqlite,
    dataset: &Dataset,
    write: &Write,
    timeout: Duration,
) -> Reference {
    let (index, alias) = match write.target(&dataset.schema) {
        Ok(target) => target,
        Err(error) => return Reference::rejected(error),
    };
    let table = &dataset.schema.tables[index];
    let reference = Reference {
        collations: vec![Collation::Exact; table.columns.len()],
        ..Reference::of(Ok(Vec::new()))
    };
    let (given, facts) = Default::default();
    let mut inquiry = Inquiry {
        sqlite,
        dataset,
        timeout,
        write,
        index,
        table,
        alias,
        given,
        reference,
        facts,
        is_ordered: false,
    };
    match inquiry.answer() {
        Ok(answer) => inquiry.conclude(answer),
        Err(EarlyEnd::Raised(failure)) => inquiry.conclude(Err(failure)),
        Err(EarlyEnd::Rejected(error)) => Reference::rejected(error),
        Err(EarlyEnd::Undecided(doubt)) => Reference::undecided(doubt),
    }
}

pub(crate) fn reference(
    sqlite: &mut Sqlite,
    dataset: &Dataset,
    write: &Write,
    timeout: Duration,
) -> Reference {
    let mut reference = exact_reference(sqlite, dataset, write, timeout);
    if let Ok((table, _)) = write.target(&dataset.schema) {
        let alternatives = reference.write.iter_mut().flat_map(|facts| &mut facts.alternatives);
        for rows in alternatives.chain([&mut reference.answer]).flatten() {
            *rows = rows::shown(&dataset.schema.tables[table], std::mem::take(rows));
        }
    }
    reference
}

impl Inquiry<'_> {
    fn answer(&mut self) -> Result<Outcome> {
        self.given = self.given_columns()?;
        self.check_validity()?;
        let steps = if matches!(self.write.action, Action::Insert { .. }) {
            self.insertions()?
        } else {
            self.changes()?
        };
        Ok(self.take(steps))
    }

    fn conclude(mut self, answer: Outcome) -> Reference {
        if self.reference.strictness == Strictness::Warns {
            (self.reference.doubt, self.reference.unverified) = (Some(WARNING), true);
        }
        Reference { answer, write: Some(self.facts), ..self.reference }
    }

    fn doubt(&mut self, doubt: Doubt) {
        self.reference.doubt.get_or_insert(doubt);
    }

    fn may_raise(&mut self, code: Code) {
        self.facts.alternatives.push(Err(Failure::sql(code, "in another order of rows")));
    }

    fn given_columns(&self) -> Result<Vec<usize>> {
        let names: Vec<&str> = match &self.write.action {
            Action::Insert { columns, .. } if columns.is_empty() => {
                return Ok((0..self.table.columns.len()).collect());
            }
            Action::Insert { columns, .. } => columns.iter().map(String::as_str).collect(),
            _ => self.write.assignments().map(|(name, _)| name).collect(),
        };
        let mut given = Vec::new();
        for name in names {
            let Some(column) = self.table.column(name) else {
                return rejected(Code::UNKNOWN_COLUMN, format!("Unknown column '{name}' in 'field list'"));
            };
            if given.contains(&column) && self.write.block().is_none() {
                return rejected(Code::COLUMN_GIVEN_TWICE, format!("Column '{name}' specified twice"));
            }
            given.push(column);
        }
        Ok(given)
    }
}
