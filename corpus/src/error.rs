//! Why a file cannot be read.

use std::fmt;
use std::path::{Path, PathBuf};

use crate::FORMAT;

pub(crate) type Result<T, E = Located> = std::result::Result<T, E>;

/// Prints as `file:line:column: cause`.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub struct ReadError {
    pub file: PathBuf,
    /// The line and the column, counting from 1.
    pub place: Option<(usize, usize)>,
    pub problem: Problem,
}

impl fmt::Display for ReadError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}", self.file.display())?;
        self.place.iter().try_for_each(|(line, column)| write!(f, ":{line}:{column}"))?;
        write!(f, ": {}", self.problem)
    }
}

#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Problem {
    #[error("cannot read it: {0}")]
    Io(#[from] std::io::Error),
    #[error("{0}")]
    TooLarge(String),
    #[error("{0}")]
    Encoding(&'static str),
    #[error("{0}")]
    Syntax(String),
    #[error("{0}")]
    Directive(String),
    #[error("this file has @format {0}, and this shardiff reads up to {FORMAT}; upgrade shardiff")]
    NewerFormat(u64),
    /// A table or a row that MySQL would reject, or that a case cannot hold.
    #[error("{0}")]
    Data(String),
    /// Something that could reach outside the case's database.
    #[error("{0}")]
    Forbidden(String),
    /// MySQL rejects the query, and the case does not record that error.
    #[error("the query is not valid: {0}")]
    InvalidQuery(String),
    #[error(
        "there is no query; a case ends with a SELECT, an UPDATE, a DELETE, or an INSERT that holds a SELECT"
    )]
    NoQuery,
    #[error("it creates no table with a column of a type that shardiff computes with")]
    NoTable,
}

/// A problem at a byte offset in the decoded text.
#[derive(Debug)]
pub(crate) struct Located {
    pub(crate) offset: usize,
    pub(crate) problem: Problem,
}

impl Problem {
    pub(crate) fn at(self, offset: usize) -> Located {
        Located { offset, problem: self }
    }

    pub(crate) fn in_file(self, file: &Path) -> ReadError {
        ReadError { file: file.into(), place: None, problem: self }
    }
}

impl Located {
    pub(crate) fn within(self, file: &Path, text: &str) -> ReadError {
        let before = &text[..text.floor_char_boundary(self.offset)];
        let column = before.rsplit('\n').next().map_or(0, |line| line.chars().count()) + 1;
        ReadError {
            file: file.into(),
            place: Some((before.matches('\n').count() + 1, column)),
            problem: self.problem,
        }
    }
}

/// The byte offset of a line and a column that count from 1.
pub(crate) fn offset_of(text: &str, line: usize, column: usize) -> usize {
    let start: usize = text.split_inclusive('\n').take(line.saturating_sub(1)).map(str::len).sum();
    text[start..]
        .char_indices()
        .nth(column.saturating_sub(1))
        .map_or(text.len(), |(offset, _)| start + offset)
}

/// `; did you mean …?`, for the nearest of the known names.
pub(crate) fn suggestion<'a>(wanted: &str, known: impl IntoIterator<Item = &'a str>, prefix: &str) -> String {
    let wanted: String = wanted.to_lowercase().chars().take(64).collect();
    let nearest =
        known.into_iter().min_by_key(|name| strsim::damerau_levenshtein(&name.to_lowercase(), &wanted));
    nearest.map_or(String::new(), |name| format!("; did you mean {prefix}{name}?"))
}
