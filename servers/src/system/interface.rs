//! What each kind of server must say of itself.

use std::sync::Arc;
use std::time::Duration;

use shardiff_model::{Code, Dataset, Distribution, Failure, Outcome, Row, Sharding, SqlError, Statement};

use crate::channel::{Channel, SessionError, WireError};
use crate::container::Recipe;
use crate::link::Dialect;
use crate::url::{ServerUrl, UrlError};

/// Whatever shardiff creates or drops on a server has this prefix.
pub(crate) const PREFIX: &str = "shardiff_";

/// One session's dealings with one kind of server. It has the session's own name, under which it
/// keeps its tables, and it remembers what it has loaded.
pub(crate) trait System: Send + Sync {
    fn product(&self) -> Product;

    /// Pins every setting that an answer depends on, for a new connection.
    fn set_up(&mut self, link: &mut dyn Channel, timeout: Duration) -> Result<(), SessionError>;

    /// Lays the case out and loads it.
    fn load(&mut self, link: &mut dyn Channel, staged: &Staged) -> Result<(), SessionError>;

    /// Takes note that a loaded table's rows will no longer be the staged ones, or refuses to have them changed.
    fn will_change(&mut self, table: usize) -> Result<(), SessionError>;

    /// Removes all that it has made.
    fn remove(&mut self, link: &mut dyn Channel) -> Result<(), WireError>;

    /// What an error to a query stands for: a refusal, a timeout, or one of MySQL's errors.
    fn meaning(&self, error: SqlError) -> Failure;

    /// Where the rows are, and the plan of the query if one is given.
    fn inspect(
        &mut self,
        link: &mut dyn Channel,
        staged: &Staged,
        query: Option<&Statement>,
    ) -> Result<Inspection, SessionError>;

    /// The statements that show the case in the stock client.
    fn script(&self, staged: &Staged, query: &Statement) -> String;

    /// Runs a query on the loaded tables.
    fn run(&self, link: &mut dyn Channel, query: &Statement, max_rows: usize) -> Result<Vec<Row>, WireError> {
        link.query(query.text(), max_rows)
    }

    /// The column that a loaded table is spread by, if its unique keys are checked only within each shard.
    fn confining_column(&self, staged: &Staged, table: usize) -> Option<usize> {
        match staged.distribution(table) {
            Distribution::Sharded(_, column) if self.product().is_sharded => Some(column),
            _ => None,
        }
    }

    /// Whether it is sent a copy of each statement, printed with other names for the tables.
    fn renames_tables(&self) -> bool {
        false
    }

    /// Whether a view can be made and read at once.
    fn takes_views(&self) -> bool {
        true
    }

    fn name_in_script(&self, staged: &Staged, table: usize) -> String {
        shardiff_model::sql::Identifier(&staged.dataset.schema.tables[table].name).to_string()
    }

    fn dialect(&self) -> Option<Dialect> {
        None
    }

    fn approximations(&self) -> Vec<String> {
        Vec::new()
    }

    fn fixed_shards(&self) -> Option<usize> {
        None
    }

    /// `needs_mysql` says that the query has an outer reference in a derived table, or the like.
    fn lacks(&self, _code: Code, _needs_mysql: bool) -> Option<&'static str> {
        None
    }

    /// Whether `optimizer_switch` steers the code that plans a query.
    fn has_switches(&self) -> bool {
        true
    }

    fn run_unsharded(
        &mut self,
        _: &mut dyn Channel,
        _: &Staged,
        _: &Statement,
        _max_rows: usize,
    ) -> Result<Option<Unsharded>, SessionError> {
        Ok(None)
    }
}

/// How a kind of server is named, recognised and started.
pub(crate) struct Kind {
    pub(super) scheme: &'static str,
    /// Text that its version has, where kinds share a scheme.
    pub(super) mark: &'static str,
    /// Checks the path and the parameters of a URL, and drops what has no meaning.
    pub(super) check: fn(&mut ServerUrl) -> Result<(), UrlError>,
    /// Fails until the server can take queries, and from when it no longer can.
    pub(crate) ready: fn(&mut dyn Channel, &ServerUrl) -> Result<(), WireError>,
    /// From its URL, its version and the session's name.
    pub(super) open: fn(&ServerUrl, &str, &str) -> Box<dyn System>,
    pub(super) recipe: Option<Cook>,
}

/// The recipe of a container with this many shards.
pub(super) type Cook = fn(usize) -> Result<Recipe, Failure>;

/// A case's data. With no layout, it is all to be in one place.
#[derive(Clone, Default)]
pub(crate) struct Staged {
    pub(crate) dataset: Arc<Dataset>,
    pub(crate) sharding: Option<Sharding>,
}

impl Staged {
    pub(crate) fn distribution(&self, table: usize) -> Distribution {
        let Some(sharding) = &self.sharding else { return Distribution::Unsharded };
        let given = sharding.tables.get(table).copied().flatten();
        given.unwrap_or_else(|| Distribution::default_for(&self.dataset.schema.tables[table]))
    }
}

#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Product {
    /// With its version: `MariaDB 10.11.6`.
    pub name: String,
    /// Whether a case's tables are spread as its layout asks, rather than kept whole.
    pub is_sharded: bool,
    /// Whether a new table costs as much as hundreds of queries.
    pub has_slow_ddl: bool,
}

impl Product {
    pub(super) fn new(name: String, is_sharded: bool) -> Self {
        Self { name, is_sharded, has_slow_ddl: false }
    }
}

/// What the MySQL that a sharded system is built on makes of a query, with all the rows in one place.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Unsharded {
    pub answer: Outcome,
    /// The query as MySQL got it, if that is known. Even passing it on, a gateway may rewrite it.
    pub sent: Option<String>,
}

/// What a server shows of one case.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Inspection {
    /// In the server's own words.
    pub plan: Option<String>,
    pub statements: Vec<ShardStatement>,
    /// Each shard's name, and its rows of each table. Empty where the server does not tell.
    pub shards: Vec<(String, Vec<Vec<Row>>)>,
    /// Reproduces the case in the stock client.
    pub script: String,
    /// Whatever else its makers would ask about the server.
    pub details: Vec<String>,
}

#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct ShardStatement {
    /// A position in [`Inspection::shards`].
    pub shard: usize,
    pub sql: String,
}
