//! Why an answer of SQLite's may not be the only right one.

use std::fmt;

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Doubt {
    /// The query has more than one right answer, so no oracle would do better.
    Ambiguous(&'static str),
    /// It is ambiguous because servers differ in when they round a quotient.
    Rounding,
    /// It is taken as ambiguous until a server has given the same answer with the rows in other orders.
    OrderOfRows,
    /// SQLite cannot be made to do this just as MySQL does.
    Inexact(String),
}

impl Doubt {
    pub(crate) const EQUAL_STRINGS: Self =
        Self::Ambiguous("it depends on which of several equal strings was picked");
    pub(crate) const TIE_AT_LIMIT: Self =
        Self::Ambiguous("a LIMIT cuts between rows that its ORDER BY does not tell apart");

    /// Whether the query is at fault, and not SQLite.
    pub(crate) fn is_ambiguous(&self) -> bool {
        !matches!(self, Self::Inexact(_))
    }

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
        let why = match self {
            Self::Ambiguous(why) => why,
            Self::Rounding => "it depends on when a quotient is rounded",
            Self::OrderOfRows => "its LIMIT, window or aggregate may depend on the order of rows",
            Self::Inexact(what) => {
                return write!(f, "SQLite cannot stand in for MySQL on {what}; use --oracle mysql");
            }
        };
        write!(f, "the query has no one answer: {why}")
    }
}
