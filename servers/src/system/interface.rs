//! What shardiff must know of a kind of server.
//!
//! A [`Kind`] is a table of what differs between products, and a [`System`] lays a case's tables out.

use std::sync::Arc;
use std::time::Duration;

use shardiff_model::{Code, Dataset, Distribution, Failure, Row, Sharding, SqlError, Statement};

use super::inspection::{Inspection, Unsharded, explain};
use super::script::{Edition, Script, Step};
use crate::channel::{Channel, SessionError, WireError};
use crate::link::Dialect;
use crate::recipe::Recipe;
use crate::url::{ServerUrl, UrlError};

/// A kind of server. Each starts from the kind that it is most like, as in `..mysql::KIND`.
pub(crate) struct Kind {
    pub(super) scheme: &'static str,
    /// Text that its version has, where kinds share a scheme.
    pub(super) mark: &'static str,
    /// Asks which release it is, where its version does not tell.
    pub(crate) release: fn(&mut dyn Channel) -> Option<String>,
    /// Its name, from that release, or else from its version.
    pub(super) name: fn(&str) -> String,
    /// Checks the path and the parameters of a URL, and drops what has no meaning.
    pub(super) check: fn(&mut ServerUrl) -> Result<(), UrlError>,
    /// Fails until the server can take queries, and from when it no longer can.
    pub(crate) ready: fn(&mut dyn Channel, &ServerUrl) -> Result<(), WireError>,
    pub(super) recipe: Option<Cook>,
    /// From the kind itself, the server's URL and the session's name.
    pub(super) open: fn(&'static Kind, &ServerUrl, &str) -> Box<dyn System>,
    /// Pins the timeout and every setting that an answer depends on, for a new connection.
    pub(super) set_up: fn(&mut dyn Channel, Duration) -> Result<(), SessionError>,
    pub(crate) dialect: Dialect,
    /// What an error in reply to a query stands for: a refusal, a timeout, or one of MySQL's errors.
    pub(super) meaning: fn(&SqlError) -> Failure,
    /// The feature of MySQL's that it lacks, if this error to a valid query says so. The flag says that
    /// the query has an outer reference in a derived table, or the like.
    pub(super) lacks: fn(Code, bool) -> Option<&'static str>,
    /// The words before a query that ask for its plan.
    pub(super) explain: &'static str,
    /// Completes "the server refused …" if it will not make a database, where there is advice to give.
    pub(super) database_advice: Option<&'static str>,
    /// Whether a view can be made and read at once.
    pub(crate) takes_views: bool,
    /// Whether `optimizer_switch` steers the code that plans a query.
    pub(crate) has_switches: bool,
}

/// The recipe of a container with this many shards.
pub(super) type Cook = fn(usize) -> Result<Recipe, Failure>;

/// How one session lays tables out on a server. It keeps them under the session's own name, and it
/// remembers what it has loaded.
pub(crate) trait System: Send + Sync {
    fn kind(&self) -> &'static Kind;

    /// Prepares a new connection, starting with its kind's settings.
    fn set_up(&mut self, link: &mut dyn Channel, timeout: Duration) -> Result<(), SessionError>;

    /// Lays the case out and loads it.
    fn load(&mut self, link: &mut dyn Channel, staged: &Staged) -> Result<(), SessionError>;

    /// Takes note that a loaded table's rows will no longer be the staged ones, or refuses to have them changed.
    fn will_change(&mut self, table: usize) -> Result<(), SessionError>;

    /// Removes all that it has made.
    fn remove(&mut self, link: &mut dyn Channel) -> Result<(), WireError>;

    /// The server's words, without the names that differ from session to session.
    fn restore(&self, text: &str) -> String;

    /// The statements that make the loaded case in the stock client and remove it, in MySQL's spelling.
    fn script(&self, staged: &Staged, edition: Edition) -> Script;

    /// Runs one step of a script.
    fn take_step(&self, link: &mut dyn Channel, step: &Step) -> Result<(), SessionError> {
        step.take(link)
    }

    /// The statement with the names that a script gives the tables.
    fn spell_in_script(&self, query: &Statement, _: Edition) -> String {
        query.text().into()
    }

    fn product(&self, version: &str) -> Product {
        Product::new((self.kind().name)(version), false)
    }

    fn meaning(&self, error: SqlError) -> Failure {
        (self.kind().meaning)(&SqlError::new(error.code, self.restore(&error.message)))
    }

    /// Where the rows are, and the plan of the query if one is given.
    fn inspect(
        &mut self,
        link: &mut dyn Channel,
        _: &Staged,
        query: Option<&Statement>,
    ) -> Result<Inspection, SessionError> {
        explain(link, query.map(|query| self.ask_for_plan(query.text())))
    }

    /// How many shards a query is sent to, if the server tells.
    fn shards_asked(&self, _: &mut dyn Channel, _: &Statement) -> Result<Option<usize>, WireError> {
        Ok(None)
    }

    fn ask_for_plan(&self, sql: &str) -> String {
        format!("{} {sql}", self.kind().explain)
    }

    /// Runs a query on the loaded tables.
    fn run(&self, link: &mut dyn Channel, query: &Statement, max_rows: usize) -> Result<Vec<Row>, WireError> {
        link.query(query.text(), max_rows)
    }

    /// The column that a loaded table is spread by, if its unique keys are checked only within each shard.
    fn confining_column(&self, _: &Staged, _table: usize) -> Option<usize> {
        None
    }

    /// Whether it is sent a copy of each statement, printed with other names for the tables.
    fn renames_tables(&self) -> bool {
        false
    }

    fn name_in_script(&self, staged: &Staged, table: usize, _: Edition) -> String {
        shardiff_model::sql::Identifier(&staged.dataset.schema.tables[table].name).to_string()
    }

    fn approximations(&self) -> Vec<String> {
        Vec::new()
    }

    fn fixed_shards(&self) -> Option<usize> {
        None
    }

    fn lacks(&self, code: Code, needs_mysql: bool) -> Option<&'static str> {
        (self.kind().lacks)(code, needs_mysql)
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
