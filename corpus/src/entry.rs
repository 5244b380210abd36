//! A case as a file gives it.

use std::sync::Arc;

use shardiff_model::sql::ParseError;
use shardiff_model::{Case, Code, DEFAULT_SHARDS, Database, Dataset, Expectation, Sharding, Statement};

use crate::error::{Result, offset_of};
use crate::{Problem, Recording};

/// One case of a file.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Entry {
    pub case: Case,
    /// The line on which its query starts.
    pub line: usize,
    pub(crate) column: usize,
    /// The result that a sqllogictest file gives for it.
    pub recording: Option<Recording>,
}

/// A case that no directive has yet said anything of.
pub(crate) fn plain_case(dataset: Arc<Dataset>, statement: Statement, settings: Vec<String>) -> Case {
    let sharding = Sharding { shards: DEFAULT_SHARDS, tables: vec![None; dataset.schema.tables.len()] };
    let mut case = Case::new(Database { dataset, sharding }, statement);
    case.notes.settings = settings;
    case
}

/// A query that is merely unsupported or invalid is still a case, and gets its verdict.
pub(crate) fn check_statement(
    statement: &Statement,
    expect: Option<&Expectation>,
    start: usize,
) -> Result<()> {
    match statement.ast() {
        Err(ParseError::Syntax { line, column, message })
            if expect != Some(&Expectation::Error(Code::SYNTAX)) =>
        {
            Err(Problem::Syntax(message.clone()).at(start + offset_of(statement.text(), *line, *column)))
        }
        Err(error @ ParseError::Unsafe(_)) => Err(Problem::Forbidden(error.to_string()).at(start)),
        Err(error @ ParseError::TooLarge(_)) => Err(Problem::TooLarge(error.to_string()).at(start)),
        _ => Ok(()),
    }
}
