//! The system under test.

use std::collections::BTreeSet;
use std::sync::Arc;
use std::time::{Duration, Instant};

use shardiff_model::{Case, Database, Failure, Layout, Outcome};
use shardiff_oracle::{Reference, Session, ShardStore};
use shardiff_planner::{Correlation, Decision, Limits, Plan, Planner, Step, Strategy, Traffic};

use super::Conditions;
use super::bridge::Bridge;
use super::panics::guarded;
use crate::cli::Strategies;

fn planner<'a>(
    database: &'a Database,
    layout: &'a Layout,
    case: &Case,
    conditions: &'a Conditions,
) -> Planner<'a> {
    Planner::new(&database.dataset.schema, layout)
        .with_faults(&conditions.faults)
        .with_thresholds(case.notes.thresholds)
}

/// A generated query may be quadratic in a large table, and a slow machine must not turn that into
/// a finding. So such a case gets one timeout more for each 100 rows.
fn time_for(case: &Case, timeout: Duration) -> Duration {
    let rows = if case.notes.seed.is_some() { case.database.dataset.row_count() } else { 0 };
    timeout.saturating_mul(u32::try_from(1 + rows / 100).unwrap_or(u32::MAX))
}

/// One run of a query on the target.
pub(crate) struct Attempt {
    pub(crate) forced: Option<Strategy>,
    pub(crate) outcome: Outcome,
    /// Each subquery's number and strategy.
    pub(crate) choices: Vec<(usize, Strategy)>,
    pub(crate) needs_gateway: bool,
    pub(crate) traffic: Traffic,
    /// Only when it was asked for.
    pub(crate) explanation: Option<Explanation>,
}

pub(crate) struct Explanation {
    pub(crate) columns: Vec<String>,
    pub(crate) plan: Step,
    pub(crate) decisions: Vec<Decision>,
}

impl Attempt {
    pub(super) fn is_nested_loop(&self) -> bool {
        self.choices.iter().all(|(_, strategy)| *strategy == Strategy::Apply)
    }

    fn of(forced: Option<Strategy>, outcome: Outcome) -> Self {
        Self {
            forced,
            outcome,
            choices: Vec::new(),
            needs_gateway: false,
            traffic: Traffic::default(),
            explanation: None,
        }
    }
}

enum Engine {
    Planner { shards: Bridge, row_cap: usize, timeout: Duration },
    Server(Box<Session>),
}

pub(crate) struct Target {
    engine: Engine,
    loaded: Option<(Database, Layout)>,
}

impl Target {
    pub(super) fn planner(store: Box<dyn ShardStore>, row_cap: usize, timeout: Duration) -> Self {
        Self { engine: Engine::Planner { shards: Bridge::new(store), row_cap, timeout }, loaded: None }
    }

    pub(super) fn server(session: Session) -> Self {
        Self { engine: Engine::Server(Box::new(session)), loaded: None }
    }

    pub(super) fn expect_crashes(&mut self, expected: bool) {
        if let Engine::Server(session) = &mut self.engine {
            session.expect_crashes(expected);
        }
    }

    pub(crate) fn session(&mut self) -> Option<&mut Session> {
        match &mut self.engine {
            Engine::Server(session) => Some(session),
            Engine::Planner { .. } => None,
        }
    }

    /// The parts of the planner that one plan of the loaded case relies on.
    pub(crate) fn traits(
        &self,
        case: &Case,
        conditions: &Conditions,
        forced: Option<Strategy>,
    ) -> BTreeSet<&'static str> {
        let Some((database, layout)) = &self.loaded else { return BTreeSet::new() };
        let planner = planner(database, layout, case, conditions);
        guarded(|| Ok(planner.plan(&planner.prepare(case.query.text())?, forced).traits()))
            .unwrap_or_default()
    }

    pub(crate) fn load(&mut self, database: &Database) -> Result<(), Failure> {
        if self.loaded.as_ref().is_some_and(|(loaded, _)| {
            loaded.sharding == database.sharding
                && (Arc::ptr_eq(&loaded.dataset, &database.dataset) || loaded.dataset == database.dataset)
        }) {
            return Ok(());
        }
        let layout = database.layout();
        match &mut self.engine {
            Engine::Planner { shards, .. } => shards.store.load(&database.dataset, &layout)?,
            Engine::Server(session) => session.stage_database(database),
        }
        self.loaded = Some((database.clone(), layout));
        Ok(())
    }

    /// Runs the case, whose database is loaded, under each distinct plan. Also gives the
    /// correlation of each subquery.
    pub(crate) fn attempt(
        &mut self,
        case: &Case,
        conditions: &Conditions,
        reference: Option<&Reference>,
        explain: bool,
    ) -> (Vec<Attempt>, Vec<Correlation>) {
        let (database, layout) = self.loaded.as_ref().expect("a case's database is loaded before it runs");
        let planner = planner(database, layout, case, conditions);
        let prepared = guarded(|| planner.prepare(case.query.text()));
        let correlations =
            prepared.as_ref().map(|prepared| prepared.correlations().to_vec()).unwrap_or_default();
        let (shards, row_cap, timeout, prepared) = match (&mut self.engine, prepared) {
            (Engine::Server(session), _) => {
                session.use_settings(&case.notes.settings);
                session.use_via(case.notes.via);
                let outcome = reference
                    .map(|reference| session.ask(&case.query, reference))
                    .unwrap_or_else(|| session.run(&case.query));
                return (vec![Attempt::of(None, outcome)], correlations);
            }
            (_, Err(failure)) => return (vec![Attempt::of(None, Err(failure))], correlations),
            (Engine::Planner { shards, row_cap, timeout }, Ok(prepared)) => {
                (shards, *row_cap, time_for(case, *timeout), prepared)
            }
        };

        let has_several_plans = conditions.strategies == Strategies::All && !correlations.is_empty();
        shards.start_case(has_several_plans && case.query.write().is_none());
        let (mut plans, mut attempts): (Vec<Plan>, _) = (Vec::new(), Vec::new());
        for forced in conditions.strategies.each() {
            if let (Some(own), Some(strategy)) = (plans.first(), forced)
                && !own.may_differ_under(strategy)
            {
                continue;
            }
            let plan = match guarded(|| Ok(planner.plan(&prepared, forced))) {
                Ok(plan) if plans.iter().any(|earlier| earlier.same_as(&plan)) => continue,
                Ok(plan) => plan,
                Err(failure) => {
                    attempts.push(Attempt::of(forced, Err(failure)));
                    continue;
                }
            };
            let mut traffic = if explain { Traffic::logged() } else { Traffic::default() };
            let limits = Limits::new(row_cap, Instant::now().checked_add(timeout));
            let outcome = shards.answer(&plan, case, (database, layout), limits, &mut traffic);
            let columns = || prepared.column_names().map(String::from).collect();
            let explanation = explain
                .then(|| {
                    guarded(|| {
                        Ok(Explanation {
                            columns: columns(),
                            plan: plan.explain(Some(&traffic)),
                            decisions: plan.decisions().to_vec(),
                        })
                    })
                    .ok()
                })
                .flatten();
            let choices =
                plan.decisions().iter().map(|decision| (decision.site, decision.strategy)).collect();
            attempts.push(Attempt {
                forced,
                outcome,
                choices,
                needs_gateway: plan.needs_gateway(),
                traffic,
                explanation,
            });
            plans.push(plan);
        }
        (attempts, correlations)
    }
}
