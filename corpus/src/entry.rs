//! A case as a file gives it.

use shardiff_model::sql::ParseError;
use shardiff_model::{Case, Code, Expectation, Statement};

use crate::error::{Located, offset_of};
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

/// A query that is merely unsupported or invalid is still a case, and gets its verdict.
pub(crate) fn check_statement(
    statement: &Statement,
    expect: Option<&Expectation>,
    start: usize,
) -> Result<(), Located> {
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
