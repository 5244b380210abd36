//! The statements that make a case's tables in the stock client, and remove them again.

use super::prefix::PREFIX;
use crate::channel::{Channel, SessionError};

/// Completes "the server refused …".
pub(super) const REFUSED: &str = "a statement of the script";

/// Which copy of a script is meant. The two differ only in the names of what they make.
#[derive(Clone, Copy)]
pub(crate) enum Edition<'a> {
    /// The one that a report prints. It holds no password.
    Printed,
    /// The one that shardiff runs, under this name, which nobody else has.
    Trial(&'a str),
}

impl Edition<'_> {
    /// The script's database, or the start of its tables' names where it can have no database.
    pub(super) fn name(self) -> String {
        match self {
            Self::Printed => format!("{PREFIX}case"),
            Self::Trial(name) => name.into(),
        }
    }
}

pub(crate) enum Step {
    Sql(String),
    /// A statement that the user gave on the command line or in a profile.
    Setting(String),
    /// A line for the reader.
    Comment(String),
    /// A pause until a gateway knows these new tables, each given after its keyspace.
    AwaitTables(Vec<(String, String)>),
}

impl Step {
    /// Runs it on a server that knows a new table at once.
    pub(super) fn take(&self, link: &mut dyn Channel) -> Result<(), SessionError> {
        match self {
            Self::Sql(sql) => link.require(sql, REFUSED),
            Self::Setting(sql) => link.configure(sql, REFUSED),
            Self::Comment(_) | Self::AwaitTables(_) => Ok(()),
        }
    }

    pub(crate) fn line(&self) -> String {
        match self {
            Self::Sql(sql) | Self::Setting(sql) => format!("{sql};\n"),
            Self::Comment(text) => format!("-- {text}\n"),
            Self::AwaitTables(_) => "DO SLEEP(3); -- until vtgate has tracked the new tables\n".into(),
        }
    }
}

/// What comes before and after a case's statement.
pub(crate) struct Script {
    pub(crate) set_up: Vec<Step>,
    /// Each is harmless if what it removes was never made.
    pub(crate) clean_up: Vec<String>,
}
