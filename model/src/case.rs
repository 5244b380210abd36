//! A case: one query or write on one database.

use std::sync::Arc;

use crate::{Code, Dataset, Layout, Row, Sharding, Statement, Thresholds};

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

/// A recorded answer. That of a write is the rows of its table afterwards.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Expectation {
    Rows(Vec<Row>),
    Error(Code),
}

spelled! {
    /// How a statement reaches an outside target. Its answer is the same whichever way it goes.
    #[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
    #[non_exhaustive]
    pub enum Via by name {
        #[default]
        Text => "text",
        /// Through the binary protocol, with the constants that it compares columns with as parameters.
        Parameters => "parameters",
        /// With a view in place of each derived table that can be one.
        Views => "views",
    }
}

impl Via {
    pub const ALL: &[Self] = &[Self::Text, Self::Parameters, Self::Views];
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
    pub via: Via,
    /// Its tables and columns are a user's, so a shrink does not rename them.
    pub keeps_names: bool,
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
