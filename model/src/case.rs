//! A case: one query on one database.

use std::sync::Arc;

use crate::sql::{self, ParseError, Query};
use crate::{Code, Dataset, Layout, Row, Sharding, Thresholds};

/// Data, and how it is to be spread.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Database {
    pub dataset: Arc<Dataset>,
    pub sharding: Sharding,
}

impl Database {
    pub fn layout(&self) -> Layout {
        Layout::new(&self.dataset, &self.sharding)
    }
}

/// A query as text, which is what targets get, and as a tree, where it can be read as one.
#[derive(Clone, Debug, PartialEq)]
pub struct Statement {
    text: String,
    tree: Result<Query, ParseError>,
}

impl Statement {
    pub fn parse(text: impl Into<String>) -> Self {
        let text = text.into();
        Self { tree: sql::parse_query(&text), text }
    }

    pub fn text(&self) -> &str {
        &self.text
    }

    pub fn tree(&self) -> Result<&Query, &ParseError> {
        self.tree.as_ref()
    }
}

impl From<Query> for Statement {
    fn from(query: Query) -> Self {
        Self { text: query.native_text(), tree: Ok(query) }
    }
}

/// A recorded answer.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Expectation {
    Rows(Vec<Row>),
    Error(Code),
}

/// What a case file says about its case, beyond the data and the query.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Notes {
    /// Free text, a line each.
    pub description: Vec<String>,
    /// Why the case is allowed to fail.
    pub known: Option<String>,
    pub strategy: Option<String>,
    pub faults: Vec<String>,
    pub seed: Option<u64>,
    pub index: Option<u64>,
    /// What kind of failure this is, so that the same bug is recognised when it is found again.
    pub signature: Option<String>,
    /// `SET` statements for an outside target's optimiser, as written.
    pub settings: Vec<String>,
    /// The shrink was cut short.
    pub unshrunk: bool,
    /// For the bundled planner. An outside target has its own.
    pub thresholds: Thresholds,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Case {
    pub database: Database,
    pub query: Statement,
    pub expect: Option<Expectation>,
    pub notes: Notes,
}

impl Case {
    pub fn new(database: Database, query: Statement) -> Self {
        Self { database, query, expect: None, notes: Notes::default() }
    }
}
