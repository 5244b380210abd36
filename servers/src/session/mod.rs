//! Tables of our own on a server, and a connection to them that outlives the server's crashes.
//!
//! This file stages data and runs statements. Each goes through `recovery`, which decides what a lost
//! connection means, to `connection`, which connects and loads the data.

mod connection;
mod recovery;
mod script;
mod switches;

use std::sync::Arc;
use std::sync::atomic::Ordering;
use std::time::Duration;

use shardiff_model::sql::check_name;
use shardiff_model::{Cause, Code, Database, Dataset, Distribution, Failure, Outcome, Row, Statement, Via};

use crate::channel::WireError;
use crate::host::Server;
use crate::link::Link;
use crate::system::{self, Inspection, PREFIX, Profile, Staged, System, Unsharded};
use crate::{carried, delivery, random};

pub use script::{Client, Shown};

const MAX_ROWS: usize = 2_000_000;

#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct SessionOptions {
    pub timeout: Duration,
    /// Statements to run on each new connection, after our own settings.
    pub init: Vec<String>,
    /// The errors by which the server says that it does not support a query.
    pub unsupported: Vec<Code>,
    /// How the server lays out tables and words its errors, if shardiff does not know.
    pub profile: Option<Arc<Profile>>,
}

impl SessionOptions {
    pub fn new(timeout: Duration) -> Self {
        Self { timeout, init: Vec::new(), unsupported: Vec::new(), profile: None }
    }
}

pub struct Session {
    server: Arc<Server>,
    options: SessionOptions,
    settings: Vec<String>,
    system: Box<dyn System>,
    link: Option<Link>,
    /// The server's, when it was last connected to.
    generation: u64,
    /// The data as it was given.
    given: Arc<Dataset>,
    /// Whether its carried columns are to have their own types on the server.
    keeps_types: bool,
    /// The data as the server is to have it.
    wanted: Staged,
    via: Via,
    is_loaded: bool,
    has_writes: bool,
    /// Some case has been loaded, so the set-up as such is sound.
    has_loaded: bool,
    expects_crashes: bool,
    /// The statements that remove what a script's trial has made, until they have been sent.
    leftovers: Vec<String>,
}

/// From a statement's outcome, and a way to ask queries on the same connection.
type FollowUp<'a> = &'a dyn Fn(Outcome, &mut dyn FnMut(&Statement) -> Outcome) -> Outcome;

/// A server's refusal is an answer too. Any other [`WireError`] is about the connection.
fn answer(
    system: &dyn System,
    unsupported: &[Code],
    reply: Result<Vec<Row>, WireError>,
) -> Result<Outcome, WireError> {
    let Err(WireError::Refused(error)) = reply else { return reply.map(Ok) };
    Ok(Err(match system.meaning(error.clone()) {
        Failure::Sql(meant) if unsupported.contains(&meant.code) => Failure::Unsupported(meant.to_string()),
        Failure::Timeout if unsupported.contains(&error.code) => Failure::Unsupported(error.to_string()),
        meaning => meaning,
    }))
}

fn new_system(server: &Server, options: &SessionOptions) -> Result<Box<dyn System>, Failure> {
    let name = format!("{PREFIX}{}", random::name(12)?);
    Ok(system::open(&server.url(), server.version(), &name, options.profile.as_ref()))
}

impl Session {
    pub fn new(server: Arc<Server>, options: SessionOptions) -> Result<Self, Failure> {
        Ok(Self {
            system: new_system(&server, &options)?,
            generation: server.generation.load(Ordering::SeqCst),
            server,
            options,
            settings: Vec::new(),
            link: None,
            given: Arc::default(),
            keeps_types: false,
            wanted: Staged::default(),
            via: Via::Text,
            is_loaded: false,
            has_writes: false,
            has_loaded: false,
            expects_crashes: false,
            leftovers: Vec::new(),
        })
    }

    /// The data for the queries that follow. It is sent with the first of them.
    pub fn stage(&mut self, dataset: Arc<Dataset>) {
        self.want(Staged { dataset, sharding: None });
    }

    /// The same for a target, which lays the data out over shards if it has any.
    pub fn stage_database(&mut self, database: &Database) {
        self.want(Staged { dataset: database.dataset.clone(), sharding: Some(database.sharding.clone()) });
    }

    fn want(&mut self, staged: Staged) {
        if !Arc::ptr_eq(&self.given, &staged.dataset) || self.wanted.sharding != staged.sharding {
            self.wanted = Staged { dataset: carried::for_server(&staged.dataset, false), ..staged };
            (self.given, self.keeps_types, self.is_loaded) = (staged.dataset, false, false);
        }
    }

    pub fn use_declared_types(&mut self, wanted: bool) {
        if self.keeps_types != wanted {
            let dataset = carried::for_server(&self.given, wanted);
            self.is_loaded &= Arc::ptr_eq(&dataset, &self.wanted.dataset);
            (self.keeps_types, self.wanted.dataset) = (wanted, dataset);
        }
    }

    /// How the statements that follow are sent.
    pub fn use_via(&mut self, via: Via) {
        self.via = via;
    }

    /// Further statements for each connection, after those of the options. A change reconnects.
    pub fn use_settings(&mut self, settings: &[String]) {
        if self.settings != settings {
            (self.settings, self.link) = (settings.to_vec(), None);
        }
    }

    /// While a crash is being shrunk, each query runs alone on the server. One death is then proof
    /// enough, which halves the restarts.
    pub fn expect_crashes(&mut self, expected: bool) {
        self.expects_crashes = expected;
    }

    /// The statement as the server may be sent it. Only what passes the guard is known to stay inside
    /// its database, and that goes for a copy that is printed from its tree too.
    fn guarded(&self, statement: &Statement) -> Result<Statement, Failure> {
        let tables = &self.wanted.dataset.schema.tables;
        let columns = tables.iter().flat_map(|table| &table.columns).map(|column| &column.name);
        let checked =
            tables.iter().map(|table| &table.name).chain(columns).try_for_each(|name| check_name(name));
        let guarded = checked.and_then(|()| statement.guarded()).map_err(|error| Failure::from(&error))?;
        if self.via != Via::Text || self.system.renames_tables() {
            let reprint = guarded.with_ast(guarded.ast()?.clone());
            reprint.guarded().map_err(|error| {
                Failure::unsupported(format!("a statement that cannot be reprinted ({error})"))
            })?;
        }
        Ok(guarded)
    }

    /// The staged data, with the types that the server has been given.
    pub fn dataset(&self) -> Arc<Dataset> {
        self.wanted.dataset.clone()
    }

    /// The column that a staged table is to be spread by, if the server spreads tables.
    pub fn shard_key(&self, table: usize) -> Option<usize> {
        match self.wanted.distribution(table) {
            Distribution::Sharded(_, column) if self.system.product(self.server.release()).is_sharded => {
                Some(column)
            }
            _ => None,
        }
    }

    /// Runs a statement, if it passes the guard. What a write changes stays until [`Self::undo_writes`].
    pub fn run(&mut self, statement: &Statement) -> Outcome {
        self.run_then(statement, &|outcome, _| outcome)
    }

    /// The same, and then `follow_up`, which gets the outcome and may ask queries of our own making.
    /// If the connection is lost meanwhile, it is all done again from the staged data.
    pub fn run_then(&mut self, statement: &Statement, follow_up: FollowUp) -> Outcome {
        let (statement, via) = (&self.guarded(statement)?, self.via);
        let written = statement.write().map(|write| write.target(&self.wanted.dataset.schema)).transpose()?;
        let unsupported = self.options.unsupported.clone();
        let outcome = self.perform(&|system, link, staged| {
            written.iter().try_for_each(|(table, _)| system.will_change(*table))?;
            let sent = delivery::send(system, link, &staged.dataset.schema, (statement, via), MAX_ROWS);
            let (outcome, mut broken) = (answer(system, &unsupported, sent)?, None);
            let outcome = follow_up(outcome, &mut |query| {
                answer(system, &unsupported, system.run(link, query, usize::MAX)).unwrap_or_else(|error| {
                    broken.get_or_insert(error);
                    Err(Failure::dropped_connection())
                })
            });
            if outcome.as_ref().is_err_and(|failure| matches!(failure.cause(), Cause::ShardViolation(_))) {
                (0..staged.dataset.rows.len()).for_each(|table| drop(system.will_change(table)));
            }
            broken.map_or(Ok(outcome), |error| Err(error.into()))
        });
        self.has_writes |= written.is_some();
        outcome?
    }

    /// Has the staged data loaded again before the next statement, if a write may have changed it.
    pub fn undo_writes(&mut self) {
        self.is_loaded &= !std::mem::take(&mut self.has_writes);
    }

    /// `None` if the system gives no way to ask.
    pub fn run_unsharded(&mut self, query: &Statement) -> Option<Unsharded> {
        let query = &self.guarded(query).ok()?;
        self.perform(&|system, link, staged| system.run_unsharded(link, staged, query, MAX_ROWS)).ok()?
    }

    /// How many shards a query is sent to, if the server tells. The query is run to find out, so a write is not asked about.
    pub fn shards_asked(&mut self, query: &Statement) -> Option<usize> {
        let query = &self.guarded(query).ok().filter(|query| query.write().is_none())?;
        self.perform(&|system, link, _| Ok(system.shards_asked(link, query)?)).ok()?
    }

    /// What the server can tell of how it runs the query. It is asked nothing about a query that
    /// is not `safe`, since planning it could kill it again.
    pub fn inspect(&mut self, query: &Statement, safe: bool) -> Inspection {
        let Ok(query) = &self.guarded(query) else { return Inspection::default() };
        let asked = safe.then_some(query);
        let mut inspection =
            self.perform(&|system, link, staged| system.inspect(link, staged, asked)).unwrap_or_default();
        inspection.script = self.script_text(query);
        inspection
    }

    /// How the layout of the last case differed from the one that it asked for.
    pub fn approximations(&self) -> Vec<String> {
        let mut approximations = self.system.approximations();
        if self.via == Via::Views && !self.system.kind().takes_views {
            approximations.push("derived tables stand in for views".into());
        }
        approximations
    }

    /// Whether the server keeps each unique key of the written table unique across all its shards.
    pub fn checks_all_keys(&self, statement: &Statement) -> bool {
        let target = statement.write().and_then(|write| write.target(&self.wanted.dataset.schema).ok());
        target.is_none_or(|(table, _)| {
            let keys = &self.wanted.dataset.schema.tables[table].keys;
            let mut unique = keys.iter().filter(|key| key.is_unique());
            self.system
                .confining_column(&self.wanted, table)
                .is_none_or(|column| unique.all(|key| key.columns.contains(&column)))
        })
    }

    /// Changes a table of a shard. It stays so until other data is staged.
    pub fn change(&mut self, change: &shardiff_model::Change) -> Result<(), Failure> {
        self.perform(&|system, link, staged| {
            system.will_change(change.table)?;
            Ok(link.execute_all(&change.statements(&staged.dataset.schema.tables[change.table]))?)
        })
    }

    pub fn product(&self) -> crate::Product {
        self.system.product(self.server.release())
    }

    /// The number of shards, where the server decides it and not the case.
    pub fn fixed_shards(&self) -> Option<usize> {
        self.system.fixed_shards()
    }

    /// The feature of MySQL's that the server lacks, if this error to a valid query says so.
    pub fn lacks(&self, code: Code, needs_mysql: bool) -> Option<&'static str> {
        self.system.lacks(code, needs_mysql)
    }

    pub fn run_text(&mut self, sql: &str, max_rows: usize) -> Outcome {
        self.perform(&|_, link, _| Ok(link.query(sql, max_rows)?))
    }
}
