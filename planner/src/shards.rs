//! The one way in which the planner reaches data.

use std::time::Instant;

use shardiff_model::{Change, Failure, Row, sql};

/// One statement, for each of some shards.
#[non_exhaustive]
pub struct Request<'a> {
    /// A MySQL query, with every value written in. It prints as SQL.
    pub query: &'a sql::Query,
    pub shards: &'a [usize],
}

pub trait Shards {
    /// Runs the requests, in any order or all at once, and returns one answer for each shard of
    /// each, in their order. A backend may stop reading an answer that is longer than the limit.
    fn run(&mut self, requests: &[Request], limits: Limits) -> Result<Vec<Vec<Row>>, Failure>;

    /// Makes the changes. The planner has checked them, and asks once for a whole write.
    fn change(&mut self, _changes: &[Change]) -> Result<(), Failure> {
        Err(Failure::unsupported("a write, on shards that take none"))
    }
}

#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Limits {
    /// The most rows that one operator may hold at the gateway. Past it, the query fails with 1104.
    pub rows: usize,
    pub deadline: Option<Instant>,
}

impl Limits {
    pub const DEFAULT_ROWS: usize = 1_000_000;

    pub fn new(rows: usize, deadline: Option<Instant>) -> Self {
        Self { rows, deadline }
    }
}

impl Default for Limits {
    fn default() -> Self {
        Self::new(Self::DEFAULT_ROWS, None)
    }
}

/// What crossed between the gateway and the shards.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Traffic {
    pub statements: usize,
    /// Rows that shards returned, and listed values and bindings that they were sent.
    pub rows_shipped: usize,
    pub log: Option<Vec<Sent>>,
}

impl Traffic {
    /// Keeps each statement too, not only the counts.
    pub fn logged() -> Self {
        Self { log: Some(Vec::new()), ..Self::default() }
    }
}

#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Sent {
    /// The route's number in the plan, or 0 for a statement by which a write checks or changes rows.
    pub route: usize,
    pub shard: usize,
    pub sql: String,
    /// How many rows came back; `None` if the statement, or one sent with it, failed.
    pub rows: Option<usize>,
}
