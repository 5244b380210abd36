//! What is tested against what. Each worker makes its own target and oracle from it.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::Duration;

use shardiff_model::{Case, Failure, Sharding};
use shardiff_oracle::{Consult, Oracle};
use shardiff_planner::Fault;
use shardiff_reports::{Comparison, FailOn, Report};
use shardiff_servers::{Server, Session, SessionOptions};

use crate::console::Console;
use crate::error::Result;
use crate::target::{Conditions, Strategies, Target, Traits, fault_named};

pub(crate) const DEFAULT_TIMEOUT: Duration = Duration::from_secs(30);

pub(crate) type MakeTarget = Arc<dyn Fn() -> std::result::Result<Box<dyn Target>, Failure> + Send + Sync>;

/// Another build, which runs each case too.
pub(crate) struct Baseline {
    pub(crate) make: MakeTarget,
    pub(crate) name: String,
    pub(crate) traits: Traits,
}

impl Baseline {
    pub(crate) fn new(make: MakeTarget) -> Result<Self> {
        let target = make()?;
        Ok(Self { name: target.name(), traits: target.traits(), make })
    }
}

pub(crate) struct Setup {
    pub(crate) make_target: MakeTarget,
    pub(crate) target_name: String,
    pub(crate) traits: Traits,
    pub(crate) baseline: Option<Baseline>,
    /// Makes the planner with its shards on SQLite, if the target is the planner with them on servers.
    pub(crate) make_on_sqlite: Option<MakeTarget>,
    pub(crate) fail_on: FailOn,
    /// The server that is asked beside SQLite.
    pub(crate) oracle: Option<(Arc<Server>, Consult)>,
    /// Every server of the run, in any role.
    pub(crate) servers: Vec<Arc<Server>>,
    /// For one statement of the oracle's.
    pub(crate) timeout: Duration,
    /// These three override what each case says of itself.
    pub(crate) shards: Option<usize>,
    pub(crate) strategies: Option<Strategies>,
    pub(crate) faults: Option<Vec<Fault>>,
    /// The statements that set the target's optimiser up, which each finding records.
    pub(crate) settings: Vec<String>,
    /// The flags that bring `shardiff replay` to the same target. `None` if no flags can.
    pub(crate) replay_flags: Option<Vec<String>>,
    /// Once it is set, the run ends with a report of what it has done.
    pub(crate) stop: Arc<AtomicBool>,
    pub(crate) console: Console,
    incidents: Mutex<Vec<String>>,
}

impl Setup {
    /// The target against SQLite. One target is made at once, to learn what it is.
    pub(crate) fn new(make_target: MakeTarget) -> Result<Self> {
        let target = make_target()?;
        Ok(Self {
            target_name: target.name(),
            traits: target.traits(),
            make_target,
            baseline: None,
            make_on_sqlite: None,
            fail_on: FailOn::Any,
            oracle: None,
            servers: Vec::new(),
            timeout: DEFAULT_TIMEOUT,
            shards: None,
            strategies: None,
            faults: None,
            settings: Vec::new(),
            replay_flags: None,
            stop: Arc::default(),
            console: Console::Silent,
            incidents: Mutex::default(),
        })
    }

    pub(crate) fn make_oracle(&self) -> Result<Oracle> {
        let session = |(server, consult): &(Arc<Server>, Consult)| {
            Session::new(server.clone(), SessionOptions::new(self.timeout)).map(|session| (session, *consult))
        };
        Ok(Oracle::sqlite(self.timeout)?.with_server(self.oracle.as_ref().map(session).transpose()?))
    }

    /// A report that says who is tested, and has no results yet.
    pub(crate) fn empty_report(&self) -> Report {
        let mut report = Report::default();
        (report.targets, report.fail_on) = (vec![self.target_name.clone()], self.fail_on);
        report.comparison = self.baseline.as_ref().map(|baseline| Comparison::with(baseline.name.clone()));
        report
    }

    /// Whether the target or the baseline may answer one case in several ways.
    pub(crate) fn may_race(&self) -> bool {
        !self.traits.shows_plans
            || self.baseline.as_ref().is_some_and(|baseline| !baseline.traits.shows_plans)
    }

    pub(crate) fn is_stopping(&self) -> bool {
        self.stop.load(Ordering::Relaxed)
    }

    /// The conditions for generated cases.
    pub(crate) fn conditions(&self) -> Conditions {
        Conditions::new(self.strategies.unwrap_or(Strategies::All), self.faults.clone().unwrap_or_default())
    }

    /// Gives a stored case its number of shards, and settles its conditions: the run's, or else its own.
    pub(crate) fn adapt(
        &self,
        case: &mut Case,
        default: Strategies,
    ) -> std::result::Result<Conditions, String> {
        case.database.sharding.shards = self.shards.unwrap_or(case.database.sharding.shards);
        let recorded = case.notes.strategy.as_deref().map(Strategies::named).transpose()?;
        let own = || {
            case.notes.faults.iter().filter(|name| *name != "none").map(|name| fault_named(name)).collect()
        };
        let faults = self.faults.clone().map_or_else(own, Ok)?;
        Ok(Conditions::new(self.strategies.or(recorded).unwrap_or(default), faults))
    }

    /// The layouts to try a case under: its own, or several where it leaves a table open.
    pub(crate) fn layouts(&self, case: &Case) -> Vec<Sharding> {
        let mut layouts = case.database.sharding.completions(&case.database.dataset.schema);
        if !self.traits.is_sharded {
            layouts.truncate(1);
        }
        layouts
    }

    pub(crate) fn server_oracle_name(&self) -> Option<String> {
        self.oracle.as_ref().map(|(server, _)| server.product(None).name)
    }

    pub(crate) fn oracle_name(&self) -> String {
        self.server_oracle_name().map_or("SQLite".into(), |server| format!("{server} and SQLite"))
    }

    pub(crate) fn describe(&self) -> String {
        let faults: String =
            self.faults.iter().flatten().map(|fault| format!(" with the fault {}", fault.name())).collect();
        let settings: String = self.settings.iter().map(|setting| format!(" after {setting}")).collect();
        let whole = if self.traits.is_sharded { "" } else { ", whose tables are not sharded," };
        let baseline: String = self
            .baseline
            .iter()
            .map(|baseline| format!(", with {} as the baseline", baseline.name))
            .collect();
        format!("{}{faults}{settings}{whole} against {}{baseline}", self.target_name, self.oracle_name())
    }

    pub(crate) fn note_incident(&self, incident: String) {
        self.incidents.lock().unwrap_or_else(PoisonError::into_inner).push(incident);
    }

    /// What has gone wrong once and not again.
    pub(crate) fn incidents(&self) -> Vec<String> {
        const MAX_LISTED: usize = 20;
        let mut incidents = self.incidents.lock().unwrap_or_else(PoisonError::into_inner).clone();
        for server in &self.servers {
            let name = server.product(None).name;
            incidents.extend(server.unexplained_outages().iter().map(|outage| format!("{name}: {outage}")));
        }
        let more = incidents.split_off(incidents.len().min(MAX_LISTED)).len();
        incidents.extend((more > 0).then(|| format!("{more} more like these")));
        incidents
    }
}
