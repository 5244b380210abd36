//! What holds the bundled planner's shards.

use std::sync::Arc;
use std::time::Instant;

use shardiff_model::{Change, Dataset, Failure, Layout, Row, sql};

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

    /// Takes rows out of shards and puts rows in. They stay so until the next [`Self::load`].
    fn change(&mut self, _changes: &[Change]) -> Result<(), Failure> {
        Err(Failure::unsupported("a write, on shards that take none"))
    }

    /// The rows of a table that each shard now holds.
    fn contents(&mut self, _table: usize) -> Result<Vec<Vec<Row>>, Failure> {
        Err(Failure::unsupported("a write, on shards that do not show their rows"))
    }
}
