//! The system under test.

use std::collections::BTreeSet;
use std::iter::zip;
use std::sync::Arc;
use std::time::{Duration, Instant};

use shardiff_model::{Case, Database, Failure, Layout, Outcome};
use shardiff_oracle::{Reference, ShardStore};
use shardiff_planner::{Correlation, Decision, Limits, Plan, Planner, Prepared, Step, Strategy, Traffic};
use shardiff_servers::Session;

use crate::bridge::Bridge;
use crate::panics::guarded;
use crate::{Conditions, Strategies, Task};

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

/// A case's attempts, and the correlation of each of its subqueries.
pub type Run = (Vec<Attempt>, Vec<Correlation>);

/// One run of a query on the target.
pub struct Attempt {
    pub forced: Option<Strategy>,
    pub outcome: Outcome,
    /// Each subquery's number and strategy.
    pub choices: Vec<(usize, Strategy)>,
    pub needs_gateway: bool,
    pub traffic: Traffic,
    /// Only when it was asked for.
    pub explanation: Option<Explanation>,
}

pub struct Explanation {
    pub columns: Vec<String>,
    pub plan: Step,
    pub decisions: Vec<Decision>,
}

impl Explanation {
    fn of(prepared: &Prepared, plan: &Plan, traffic: &Traffic) -> Option<Self> {
        let step = guarded(|| Ok(plan.explain(Some(traffic)))).ok()?;
        let columns = prepared.column_names().map(String::from).collect();
        Some(Self { columns, plan: step, decisions: plan.decisions().to_vec() })
    }
}

impl Attempt {
    pub fn is_nested_loop(&self) -> bool {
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

pub struct Target {
    engine: Engine,
    loaded: Option<(Database, Layout)>,
}

impl Target {
    pub fn planner(store: Box<dyn ShardStore>, row_cap: usize, timeout: Duration) -> Self {
        Self { engine: Engine::Planner { shards: Bridge::new(store), row_cap, timeout }, loaded: None }
    }

    pub fn server(session: Session) -> Self {
        Self { engine: Engine::Server(Box::new(session)), loaded: None }
    }

    pub fn expect_crashes(&mut self, expected: bool) {
        if let Engine::Server(session) = &mut self.engine {
            session.expect_crashes(expected);
        }
    }

    pub fn session(&mut self) -> Option<&mut Session> {
        match &mut self.engine {
            Engine::Server(session) => Some(session),
            Engine::Planner { .. } => None,
        }
    }

    /// The parts of the planner that one plan of the loaded case relies on.
    pub fn traits(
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

    pub fn load(&mut self, database: &Database) -> Result<(), Failure> {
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

    /// Runs the case, whose database is loaded, under each distinct plan.
    pub fn attempt(
        &mut self,
        case: &Case,
        conditions: &Conditions,
        reference: Option<&Reference>,
        explain: bool,
    ) -> Run {
        let Engine::Server(session) = &mut self.engine else {
            return self.attempt_all(&[(case, conditions)], explain).remove(0);
        };
        let (database, layout) = self.loaded.as_ref().expect("a case's database is loaded before it runs");
        let prepared = guarded(|| planner(database, layout, case, conditions).prepare(case.query.text()));
        session.use_settings(&case.notes.settings);
        session.use_via(case.notes.via);
        let outcome = shardiff_oracle::server_answer(session, &case.query, reference);
        (vec![Attempt::of(None, outcome)], correlations(&prepared))
    }

    /// The same for several cases of the loaded database, on the bundled planner.
    pub fn attempt_all(&mut self, tasks: &[Task], explain: bool) -> Vec<Run> {
        let (Engine::Planner { shards, row_cap, timeout }, Some((database, layout))) =
            (&mut self.engine, &self.loaded)
        else {
            unreachable!("the planner's shards are loaded before a case runs")
        };
        let planners: Vec<Planner> =
            tasks.iter().map(|(case, conditions)| planner(database, layout, case, conditions)).collect();
        let prepared: Vec<_> = zip(tasks, &planners)
            .map(|((case, _), planner)| guarded(|| planner.prepare(case.query.text())))
            .collect();
        let plans: Vec<_> = zip(tasks, zip(&planners, &prepared))
            .map(|((_, conditions), (planner, prepared))| match prepared {
                Ok(prepared) => distinct_plans(planner, prepared, conditions.strategies),
                Err(failure) => vec![(None, Err(failure.clone()))],
            })
            .collect();

        let run = |((case, _), (prepared, plans)): (&Task, (_, Vec<Planned>))| {
            shards.start_case(plans.len() > 1 && case.query.write().is_none());
            let attempt = |(forced, plan): Planned| {
                let plan = match plan {
                    Ok(plan) => plan,
                    Err(failure) => return Attempt::of(forced, Err(failure)),
                };
                let mut traffic = if explain { Traffic::logged() } else { Traffic::default() };
                let limits = Limits::new(*row_cap, Instant::now().checked_add(time_for(case, *timeout)));
                let outcome = shards.answer(&plan, case, (database, layout), limits, &mut traffic);
                let explained = Result::as_ref(prepared).ok().filter(|_| explain);
                Attempt {
                    forced,
                    outcome,
                    choices: plan
                        .decisions()
                        .iter()
                        .map(|decision| (decision.site, decision.strategy))
                        .collect(),
                    needs_gateway: plan.needs_gateway(),
                    explanation: explained.and_then(|prepared| Explanation::of(prepared, &plan, &traffic)),
                    traffic,
                }
            };
            (plans.into_iter().map(attempt).collect(), correlations(prepared))
        };
        zip(tasks, zip(&prepared, plans)).map(run).collect()
    }
}

fn correlations(prepared: &Result<Prepared, Failure>) -> Vec<Correlation> {
    prepared.as_ref().map(|prepared| prepared.correlations().to_vec()).unwrap_or_default()
}

/// The strategy that was forced, and the plan, unless the planner panicked.
type Planned<'a> = (Option<Strategy>, Result<Plan<'a>, Failure>);

fn distinct_plans<'a>(planner: &'a Planner, prepared: &Prepared, strategies: Strategies) -> Vec<Planned<'a>> {
    let mut plans: Vec<Planned> = Vec::new();
    for forced in strategies.each() {
        let earlier = || plans.iter().filter_map(|(_, plan)| plan.as_ref().ok());
        if earlier().next().zip(forced).is_some_and(|(own, strategy)| !own.may_differ_under(strategy)) {
            continue;
        }
        let plan = guarded(|| Ok(planner.plan(prepared, forced)));
        if !plan.as_ref().is_ok_and(|plan| earlier().any(|earlier| earlier.same_as(plan))) {
            plans.push((forced, plan));
        }
    }
    plans
}
