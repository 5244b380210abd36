//! SQLite and MySQL as shardiff's reference, shards and targets, and the verdict.
//!
//! Nothing here is shared with the planner: a bug that both had would agree with itself.

mod lower;
mod oracle;
mod reference;
mod rows;
mod server;
mod sqlite;
mod verdict;

use std::sync::Arc;
use std::time::Instant;

use shardiff_model::{Dataset, Failure, Layout, Row, sql};

pub use oracle::{Consult, Oracle};
pub use reference::Reference;
pub use rows::Difference;
pub use server::{MySqlShards, Server, ServerUrl, Session, SessionOptions, UrlError};
pub use sqlite::SqliteShards;
pub use verdict::Verdict;

use verdict::Doubt;

/// Real databases, one for each shard.
pub trait ShardStore {
    fn load(&mut self, dataset: &Arc<Dataset>, layout: &Layout) -> Result<(), Failure>;

    /// Runs each query on its shards, and returns the answers in that order. It may stop reading
    /// an answer one row past `max_rows`.
    fn run(
        &mut self,
        statements: &[(&sql::Query, &[usize])],
        max_rows: usize,
        deadline: Option<Instant>,
    ) -> Result<Vec<Vec<Row>>, Failure>;
}

/// What was true of a subquery's rows, at least once, while the oracle evaluated it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Observation {
    pub evaluated: bool,
    pub empty: bool,
    /// In its first column, as for `duplicates`.
    pub holds_null: bool,
    pub duplicates: bool,
    pub several_rows: bool,
    pub null_on_left: bool,
}
