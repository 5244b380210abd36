//! What a [`Failure`] really is.
//!
//! `Failure` is a closed enum that was released, so it cannot gain variants. The further causes are
//! held inside the old ones: a broken shard invariant as an SQL error with a code from 1 to 6, and the
//! kinds of crash by their text. Only this module knows that. All other code makes them with the
//! constructors here, and reads them through [`Failure::cause`].

use std::fmt;

use crate::{Code, Failure, SqlError};

const PANICKED: &str = " panicked: ";
const DROPPED: &str = "the server drops the connection on this query, and lives on";
const STAYED_AWAY: &str = "the server died and did not come back";

#[doc(hidden)]
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Cause<'a> {
    /// An error as MySQL would give it.
    Sql(&'a SqlError),
    ShardViolation(ShardViolation),
    Unsupported,
    /// Of an engine in this process.
    Panic,
    /// The server lives on, so it costs no restart.
    DroppedConnection,
    ServerDeath,
    Timeout,
    /// A server died for good, perhaps of the statement under way.
    ServerGone,
    /// Anything else that the engine depends on has failed.
    Environment,
}

#[doc(hidden)]
impl Failure {
    pub fn cause(&self) -> Cause<'_> {
        match self {
            Self::Sql(error) => {
                ShardViolation::of(error.code).map_or(Cause::Sql(error), Cause::ShardViolation)
            }
            Self::Unsupported(_) => Cause::Unsupported,
            Self::Crash(what) if what == DROPPED => Cause::DroppedConnection,
            Self::Crash(what) if what.contains(PANICKED) => Cause::Panic,
            Self::Crash(_) => Cause::ServerDeath,
            Self::Timeout => Cause::Timeout,
            Self::Infrastructure(what) if what.starts_with(STAYED_AWAY) => Cause::ServerGone,
            Self::Infrastructure(_) => Cause::Environment,
        }
    }

    pub fn panic(who: &str, message: &str) -> Self {
        Self::Crash(format!("{who}{PANICKED}{message}"))
    }

    pub fn dropped_connection() -> Self {
        Self::Crash(DROPPED.into())
    }

    /// `seen` is what the connection saw, and `waiting` how the wait for the server ended.
    pub fn server_gone(seen: &str, waiting: &Self) -> Self {
        Self::Infrastructure(format!("{STAYED_AWAY} ({seen}): {waiting}"))
    }
}

/// A way in which a write can leave the shards wrong, whatever rows its table shows. It stands in for
/// the write's answer. A server's own errors 1 to 6 are about its disk, and never become a [`Failure::Sql`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ShardViolation {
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

impl ShardViolation {
    #[doc(hidden)]
    pub const ALL: [Self; 6] = {
        use ShardViolation::*;
        [MisplacedRow, StaleLookup, UnequalCopies, PartialWrite, OtherTableChanged, IncompleteLookup]
    };

    pub fn of(code: Code) -> Option<Self> {
        Self::ALL.into_iter().find(|violation| *violation as u16 == code.0)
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

impl fmt::Display for SqlError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match ShardViolation::of(self.code) {
            Some(_) => f.write_str(&self.message),
            None => write!(f, "error {}: {}", self.code, self.message),
        }
    }
}
