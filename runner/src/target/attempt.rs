//! What comes of running a case on a target.

use shardiff_model::{Case, Outcome, Row};
use shardiff_planner::{Correlation, Decision, Planner, Step, Strategy, Traffic};
use shardiff_reports::{PlanStep, Sent};

use super::panics::guarded;

pub struct Run {
    /// One for each distinct plan.
    pub(crate) attempts: Vec<Attempt>,
    /// Of each subquery, if the query is valid.
    pub(crate) correlations: Vec<Correlation>,
    /// How the target's layout differed from the case's.
    pub(crate) approximations: Vec<String>,
    /// The target may no longer hold the case's data.
    pub(crate) needs_reload: bool,
}

impl Run {
    pub(crate) fn new(attempts: Vec<Attempt>, correlations: Vec<Correlation>) -> Self {
        Self { attempts, correlations, approximations: Vec::new(), needs_reload: false }
    }

    /// Of a target that has one way to run a case. The bundled planner's binder finds the correlations.
    pub(crate) fn single(case: &Case, outcome: Outcome) -> Self {
        let layout = case.database.layout();
        let bound = guarded("the planner", || {
            Planner::new(&case.database.dataset.schema, &layout).prepare(case.query.text())
        });
        let correlations = bound.map(|prepared| prepared.correlations().to_vec()).unwrap_or_default();
        Self::new(vec![Attempt::of(None, outcome)], correlations)
    }
}

/// One run of a statement. Only a target that shows its plans gives more than the outcome.
pub(crate) struct Attempt {
    pub(crate) outcome: Outcome,
    pub(crate) forced: Option<Strategy>,
    pub(crate) decisions: Vec<Decision>,
    pub(crate) needs_gateway: bool,
    pub(crate) traffic: Traffic,
    /// The names of the columns, and the plan, if the conditions ask for them.
    pub(crate) explanation: Option<(Vec<String>, Step)>,
}

impl Attempt {
    pub(crate) fn of(forced: Option<Strategy>, outcome: Outcome) -> Self {
        Self {
            outcome,
            forced,
            decisions: Vec::new(),
            needs_gateway: false,
            traffic: Traffic::default(),
            explanation: None,
        }
    }

    pub(crate) fn uses(&self, strategy: Strategy) -> bool {
        self.decisions.iter().any(|decision| decision.strategy == strategy)
    }

    pub(crate) fn is_nested_loop(&self) -> bool {
        self.decisions.iter().all(|decision| decision.strategy == Strategy::Apply)
    }

    /// The statements that its shards were sent, if the conditions ask for them.
    pub(crate) fn statements(&self) -> Vec<Sent> {
        self.traffic
            .log
            .iter()
            .flatten()
            .map(|sent| Sent { shard: sent.shard, sql: sent.sql.clone(), rows: sent.rows })
            .collect()
    }
}

/// What a target shows of one case. It leaves empty what it does not know.
#[derive(Default)]
pub struct Insight {
    /// Each shard's name, and its rows of each table.
    pub(crate) shards: Vec<(String, Vec<Vec<Row>>)>,
    pub(crate) plan: Option<PlanStep>,
    /// The plan in the target's own words.
    pub(crate) explain: Option<String>,
    pub(crate) statements: Vec<Sent>,
    /// A script that reproduces the case in the stock client, and what else the target's makers would ask.
    pub(crate) upstream: Option<(String, Vec<String>)>,
}

/// A plan as a report holds it, which is only to a depth that its readers can take.
pub(crate) fn plan_step(step: &Step) -> PlanStep {
    const MAX_LEVELS: usize = 30;
    fn cut(step: &Step, levels: usize) -> PlanStep {
        let children =
            step.children.iter().filter(|_| levels > 0).map(|child| cut(child, levels - 1)).collect();
        PlanStep { operator: step.operator.clone(), detail: step.detail.clone(), children }
    }
    cut(step, MAX_LEVELS)
}
