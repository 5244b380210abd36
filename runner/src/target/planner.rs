//! The bundled planner, with its shards, as a target.

use std::collections::BTreeSet;
use std::time::{Duration, Instant};

use shardiff_model::{Case, Database, Failure, Layout, MismatchClass, Outcome, Residence, Statement};
use shardiff_oracle::{Reference, ShardStore, WriteCheck};
use shardiff_planner::{Limits, Plan, Planner, Prepared, Strategy, Traffic};

use super::attempt::{Attempt, Insight, Run, plan_step};
use super::bridge::Bridge;
use super::conditions::{Conditions, Strategies};
use super::{Target, Traits, panics};

pub(crate) struct PlannerTarget {
    name: String,
    shards: Bridge,
    row_cap: usize,
    /// For a whole plan.
    timeout: Duration,
    loaded: Option<(Database, Layout)>,
}

fn guarded<T>(work: impl FnOnce() -> Result<T, Failure>) -> Result<T, Failure> {
    panics::guarded("the planner", work)
}

pub(crate) fn planner_for<'a>(case: &'a Case, layout: &'a Layout, conditions: &'a Conditions) -> Planner<'a> {
    Planner::new(&case.database.dataset.schema, layout)
        .with_faults(&conditions.faults)
        .with_thresholds(case.notes.thresholds)
}

/// Each distinct plan with the strategy that was forced for it, or the panic that came instead.
fn distinct_plans<'a>(
    planner: &'a Planner,
    prepared: &Prepared,
    strategies: Strategies,
) -> Vec<(Option<Strategy>, Result<Plan<'a>, Failure>)> {
    let mut plans: Vec<(_, Result<Plan, _>)> = Vec::new();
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

/// A write's answer is what it leaves in its table. The shards are then put back as they were.
fn answer(
    plan: &Plan,
    case: &Case,
    layout: &Layout,
    shards: &mut Bridge,
    limits: Limits,
    traffic: &mut Traffic,
) -> Outcome {
    let Some(write) = case.query.write() else { return guarded(|| plan.execute(shards, limits, traffic)) };
    let (table, _) = write.target(&case.database.dataset.schema)?;
    let answer = guarded(|| {
        let written = plan.write(shards, limits, traffic).expect("a write is planned as one");
        WriteCheck::new(&case.database, layout, table).answer(
            &mut *shards.store,
            written.outcome,
            written.lookup.as_ref(),
        )
    });
    shards.store.load(&case.database.dataset, layout)?;
    answer
}

impl PlannerTarget {
    pub(crate) fn new(name: String, store: Box<dyn ShardStore>, row_cap: usize, timeout: Duration) -> Self {
        Self { name, shards: Bridge::new(store), row_cap, timeout, loaded: None }
    }

    /// A generated query may be quadratic in a large table, and a slow machine must not turn that into
    /// a finding. So such a case gets one timeout more for each 100 rows.
    fn time_for(&self, case: &Case) -> Duration {
        let rows = if case.notes.seed.is_some() { case.database.dataset.row_count() } else { 0 };
        self.timeout.saturating_mul(u32::try_from(1 + rows / 100).unwrap_or(u32::MAX))
    }
}

impl Target for PlannerTarget {
    fn load(&mut self, database: &Database) -> Result<(), Failure> {
        let (_, layout) = self.loaded.insert((database.clone(), database.layout()));
        self.shards.store.load(&database.dataset, layout)
    }

    /// Under the planner's own choice of strategies.
    fn run(&mut self, statement: &Statement) -> Outcome {
        let (database, layout) = self.loaded.as_mut().expect("a database is loaded before a statement runs");
        let (schema, limits) =
            (&database.dataset.schema, Limits::new(self.row_cap, Instant::now().checked_add(self.timeout)));
        let planner = Planner::new(schema, layout);
        let (plan, traffic) =
            (planner.plan(&planner.prepare(statement.text())?, None), &mut Traffic::default());
        self.shards.start_case(false);
        let (Some(write), Some(written)) = (statement.write(), plan.write(&mut self.shards, limits, traffic))
        else {
            return plan.execute(&mut self.shards, limits, traffic);
        };
        if let (Residence::Sharded { vindex, .. }, Some(lookup)) =
            (layout.tables[write.target(schema)?.0], written.lookup)
        {
            layout.vindexes[vindex] = lookup;
        }
        written.outcome.map(|()| Vec::new())
    }

    fn name(&self) -> String {
        self.name.clone()
    }

    fn traits(&self) -> Traits {
        Traits { is_sharded: true, shows_plans: true, ..Traits::default() }
    }

    fn attempt(&mut self, case: &Case, conditions: &Conditions, _: Option<&Reference>) -> Run {
        let (_, layout) = self.loaded.as_ref().expect("a case's database is loaded before it runs");
        let (planner, time) = (planner_for(case, layout, conditions), self.time_for(case));
        let prepared = match guarded(|| planner.prepare(case.query.text())) {
            Ok(prepared) => prepared,
            Err(failure) => return Run::new(vec![Attempt::of(None, Err(failure))], Vec::new()),
        };
        let plans = distinct_plans(&planner, &prepared, conditions.strategies);
        self.shards.start_case(plans.len() > 1 && case.query.write().is_none());
        let attempt = |(forced, plan): (_, Result<Plan, _>)| {
            let plan = match plan {
                Ok(plan) => plan,
                Err(panic) => return Attempt::of(forced, Err(panic)),
            };
            let mut traffic = if conditions.explains { Traffic::logged() } else { Traffic::default() };
            let limits = Limits::new(self.row_cap, Instant::now().checked_add(time));
            let outcome = answer(&plan, case, layout, &mut self.shards, limits, &mut traffic);
            let explain =
                || Ok((prepared.column_names().map(String::from).collect(), plan.explain(Some(&traffic))));
            let explanation = if conditions.explains { guarded(explain).ok() } else { None };
            Attempt {
                outcome,
                forced,
                decisions: plan.decisions().to_vec(),
                needs_gateway: plan.needs_gateway(),
                traffic,
                explanation,
            }
        };
        Run::new(plans.into_iter().map(attempt).collect(), prepared.correlations().to_vec())
    }

    fn inspect(&mut self, case: &Case, conditions: &Conditions, class: MismatchClass) -> Insight {
        let rows = case.database.layout().split(&case.database.dataset).into_iter().enumerate();
        let mut insight = Insight {
            shards: rows.map(|(shard, rows)| (format!("shard {shard}"), rows)).collect(),
            ..Insight::default()
        };
        // Running it again would take as long again.
        if class != MismatchClass::Timeout
            && let Some(attempt) =
                self.attempt(case, &Conditions { explains: true, ..conditions.clone() }, None).attempts.pop()
        {
            insight.plan = attempt.explanation.as_ref().map(|(_, plan)| plan_step(plan));
            insight.statements = attempt.statements();
        }
        insight
    }

    fn shards_asked(&mut self, case: &Case, conditions: &Conditions) -> Option<usize> {
        let own_choice = Conditions { explains: true, ..conditions.with(Strategies::One(None)) };
        let sent = self.attempt(case, &own_choice, None).attempts.pop()?.traffic.log?;
        Some(sent.iter().map(|sent| sent.shard).collect::<BTreeSet<_>>().len())
    }

    fn plan_traits(
        &self,
        case: &Case,
        conditions: &Conditions,
        forced: Option<Strategy>,
    ) -> BTreeSet<&'static str> {
        let layout = case.database.layout();
        let planner = planner_for(case, &layout, conditions);
        guarded(|| Ok(planner.plan(&planner.prepare(case.query.text())?, forced).traits()))
            .unwrap_or_default()
    }
}
