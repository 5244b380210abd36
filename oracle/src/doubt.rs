//! Why an answer of SQLite's may not be the only right one.

use std::fmt;

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Doubt {
    /// The query has more than one right answer, so no oracle would do better.
    Ambiguous(&'static str),
    /// SQLite cannot be made to do this just as MySQL does.
    Inexact(String),
}

impl Doubt {
    /// The reason alone, for where another oracle cannot be chosen and so should not be advised.
    pub(crate) fn reason(&self) -> String {
        match self {
            Self::Inexact(what) => format!("SQLite cannot stand in for MySQL on {what}"),
            other => other.to_string(),
        }
    }
}

impl fmt::Display for Doubt {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Ambiguous(why) => write!(f, "the query has no one answer: {why}"),
            Self::Inexact(what) => {
                write!(f, "SQLite cannot stand in for MySQL on {what}; use --oracle mysql")
            }
        }
    }
}
