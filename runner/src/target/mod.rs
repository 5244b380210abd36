//! The system under test: the bundled planner, a server, or an engine of a user's.

mod attempt;
mod bridge;
mod conditions;
mod driver;
mod panics;
mod planner;
mod server;

use std::collections::BTreeSet;

use shardiff_model::{Case, Database, Distribution, Failure, MismatchClass, Outcome, Statement};
use shardiff_oracle::{Oracle, Reference, check_write};
use shardiff_planner::Strategy;
use shardiff_servers::{Client, Unsharded};

pub(crate) use attempt::{Attempt, Insight, Run, plan_step};
pub(crate) use conditions::{Conditions, Strategies, fault_named};
pub(crate) use driver::Driver;
pub(crate) use panics::{guarded, silence_caught_panics};
pub(crate) use planner::{PlannerTarget, planner_for};

/// A SQL engine that shardiff can test. It needs only [`load`](Self::load) and [`run`](Self::run).
///
/// Each worker thread makes a target of its own, so it need not be `Send`. A panic in it is caught, and is a
/// finding like any other crash.
pub trait Target {
    /// Replaces whatever the engine holds with these tables and rows.
    ///
    /// `database.dataset` has the tables, each of which prints as its CREATE TABLE, and their rows.
    /// `database.sharding` says how the case would have them spread, which an engine may ignore. Return
    /// [`Failure::unsupported`] for tables that the engine cannot hold.
    fn load(&mut self, database: &Database) -> Result<(), Failure>;

    /// Runs a query or a write in MySQL's dialect, and gives its rows.
    ///
    /// A write gives no rows: shardiff reads the tables back with SELECT, and then loads them afresh. Return
    /// [`Failure::unsupported`] for what the engine does not do, [`Failure::sql`] with MySQL's code for an
    /// error, [`Failure::Timeout`] if it gives up, and [`Failure::Infrastructure`] to stop the whole run.
    fn run(&mut self, statement: &Statement) -> Outcome;

    /// What reports call it. By default that is the name of its type.
    fn name(&self) -> String {
        let path = std::any::type_name::<Self>().split('<').next().unwrap_or_default();
        path.rsplit("::").next().unwrap_or_default().into()
    }

    /// Its plan for a statement, which a finding then shows.
    fn explain(&mut self, _statement: &Statement) -> Option<String> {
        None
    }

    // The rest is for shardiff's own targets, which can tell more of themselves. It promises nothing.

    #[doc(hidden)]
    fn traits(&self) -> Traits {
        Traits { is_sharded: true, ..Traits::default() }
    }

    /// Runs a case, whose database is loaded, in each way that the target has. `reference` is the right
    /// answer, if it is known; a target may use it only to word a refusal.
    #[doc(hidden)]
    fn attempt(&mut self, case: &Case, _: &Conditions, _reference: Option<&Reference>) -> Run {
        let Database { dataset, sharding } = &case.database;
        let mut run = |statement: &Statement| guarded("the target", || self.run(statement));
        let outcome = match case.query.write().map(|write| write.target(&dataset.schema)) {
            Some(Ok((table, _))) => {
                let key = if let Some(Distribution::Sharded(_, key)) = sharding.tables[table] {
                    Some(key)
                } else {
                    None
                };
                check_write(dataset, (table, key), run(&case.query), &mut run)
            }
            _ => run(&case.query),
        };
        let has_crashed = matches!(outcome, Err(Failure::Crash(_)));
        Run { needs_reload: has_crashed || case.query.write().is_some(), ..Run::single(case, outcome) }
    }

    /// What a finding of this class can show of how the loaded case was run.
    #[doc(hidden)]
    fn inspect(&mut self, case: &Case, _: &Conditions, _: MismatchClass) -> Insight {
        let explain = guarded("the target", || Ok(self.explain(&case.query))).unwrap_or_default();
        Insight { explain, ..Insight::default() }
    }

    /// What the script of the loaded case's Markdown report shows when it is run. `None` if it has no
    /// script, and an error if the script did not get as far as an answer.
    #[doc(hidden)]
    fn try_script(&mut self, _: &Case, _: Client) -> Option<Result<Outcome, Failure>> {
        None
    }

    /// A word for each operator that one plan of the loaded case relies on.
    #[doc(hidden)]
    fn plan_traits(&self, _: &Case, _: &Conditions, _forced: Option<Strategy>) -> BTreeSet<&'static str> {
        BTreeSet::new()
    }

    /// How many shards it asks for the loaded case, if it tells.
    #[doc(hidden)]
    fn shards_asked(&mut self, _: &Case, _: &Conditions) -> Option<usize> {
        None
    }

    /// What the MySQL that it is built on answers, with all the rows in one place.
    #[doc(hidden)]
    fn backend_answer(&mut self, _: &Statement) -> Option<Unsharded> {
        None
    }

    /// The optimiser switches without which it answers rightly.
    #[doc(hidden)]
    fn cures(&mut self, _: &mut Oracle, _: &Statement) -> Vec<String> {
        Vec::new()
    }

    /// Says that a crash is being shrunk, so that it need not be seen twice.
    #[doc(hidden)]
    fn expect_crashes(&mut self, _expected: bool) {}

    /// The number of shards, where the target decides it and not the case.
    #[doc(hidden)]
    fn fixed_shards(&self) -> Option<usize> {
        None
    }
}

/// What a run must know of a target in order to get the most from it.
#[doc(hidden)]
#[derive(Clone, Copy, Debug, Default)]
pub struct Traits {
    /// It spreads tables as a case asks, so a case's layout makes a difference.
    pub(crate) is_sharded: bool,
    /// A new table costs as much as hundreds of queries.
    pub(crate) has_slow_ddl: bool,
    /// It can be sent a statement with bound parameters, or through views.
    pub(crate) takes_via: bool,
    /// It can be made to use each strategy, tells the operators of each plan, and always gives the same
    /// answer. Its findings are told apart by their plans, and those of other targets by their SQL.
    pub(crate) shows_plans: bool,
}
