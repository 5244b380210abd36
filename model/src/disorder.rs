//! The ways in which a write can leave the shards wrong, whatever rows its table shows.

use crate::{Code, Failure};

/// It stands in for a write's answer, as an error with a code below any of MySQL's.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Disorder {
    /// A row is not where its shard key says.
    MisplacedRow = 1,
    /// A lookup vindex lists a value that no row has.
    StaleLookup,
    /// The copies of a reference table differ.
    UnequalCopies,
    /// The write failed, and changed rows all the same.
    PartialWrite,
    OtherTableChanged,
    /// A lookup vindex lacks a value that a row has.
    IncompleteLookup,
}

impl Disorder {
    pub fn of(code: Code) -> Option<Self> {
        use Disorder::*;
        let all =
            [MisplacedRow, StaleLookup, UnequalCopies, PartialWrite, OtherTableChanged, IncompleteLookup];
        all.into_iter().find(|disorder| *disorder as u16 == code.0)
    }

    pub fn name(self) -> &'static str {
        match self {
            Self::MisplacedRow => "misplaced-row",
            Self::StaleLookup => "stale-lookup",
            Self::IncompleteLookup => "incomplete-lookup",
            Self::UnequalCopies => "unequal-copies",
            Self::PartialWrite => "partial-write",
            Self::OtherTableChanged => "other-table-changed",
        }
    }

    /// `what` says what was seen.
    pub fn failure(self, what: String) -> Failure {
        Failure::sql(Code(self as u16), format!("{}: {what}", self.name().replace('-', " ")))
    }
}
