//! Starts or reaches the servers that the flags name, and gives each worker its own sessions.

use std::sync::{Arc, Mutex, PoisonError};

use shardiff_harness::Strategies;
use shardiff_model::{Case, Code, Sharding};
use shardiff_oracle::{Consult, MySqlShards, Oracle, ShardStore, SqliteShards};
use shardiff_planner::Fault;
use shardiff_servers::{Profile, Session, SessionOptions};

use super::reached::{Reached, read_profile};
use super::{Conditions, Judge, Target};
use crate::cli::{Endpoint, SystemArgs, fault_named, strategies_named};
use crate::error::{Error, Result};
use crate::{interrupt, output};

/// How MySQL says "not supported yet", and that `subquery_to_derived` cannot take a query.
const UNSUPPORTED: [u16; 2] = [1235, 3973];

/// A statement to a server takes some 20 times as long as one to SQLite, and a nested loop sends
/// thousands. So there a whole plan gets that many timeouts, while each statement still gets one.
const ROUND_TRIP_COST: u32 = 20;

pub(crate) struct Setup {
    profile: Option<Arc<Profile>>,
    pub(crate) args: SystemArgs,
    oracle: Option<(Reached, Consult)>,
    target: Option<Reached>,
    shards: Vec<Reached>,
    /// `None` leaves each case its own.
    faults: Option<Vec<Fault>>,
    incidents: Mutex<Vec<String>>,
}

impl Setup {
    /// Every flag is checked before any container is started.
    pub(crate) fn new(args: &SystemArgs) -> Result<Self> {
        let usage = |message: &str| Err(Error::Usage(message.into()));
        let planted = args.fault.iter().filter(|name| *name != "none").map(|name| fault_named(name));
        let faults = planted.collect::<std::result::Result<Vec<_>, _>>().map_err(Error::Usage)?;
        let target = Endpoint::parse("--target", args.target.as_ref(), "planner")?;
        let (oracle, consult) = match (
            Endpoint::parse("--oracle", args.oracle.as_ref(), "sqlite")?,
            Endpoint::parse("--arbiter", args.arbiter.as_ref(), "sqlite")?,
        ) {
            (Endpoint::BuiltIn, arbiter) => (arbiter, Consult::OnMismatch),
            (oracle, _) => (oracle, Consult::Always),
        };
        let backends = args
            .shard_backend
            .iter()
            .map(|backend| Endpoint::parse("--shard-backend", Some(backend), "sqlite"))
            .collect::<Result<Vec<_>>>()?;
        let on_servers = backends.iter().any(|backend| *backend != Endpoint::BuiltIn);
        match target {
            _ if on_servers && backends.contains(&Endpoint::BuiltIn) => {
                return usage("the shards are all on SQLite or all on servers");
            }
            Endpoint::BuiltIn if !args.target_init.is_empty() => {
                return usage("--target-init needs an outside --target");
            }
            _ if args.target_profile.is_some() && target.scheme() != Some("mysql") => {
                return usage("--target-profile needs --target mysql or a mysql:// one");
            }
            Endpoint::Container(_) | Endpoint::Url(_) if !faults.is_empty() || on_servers => {
                return usage("--fault and --shard-backend apply only to the bundled planner");
            }
            _ => {}
        }

        let profile = args.target_profile.as_deref().map(read_profile).transpose()?;

        interrupt::listen()?;
        let oracle = Reached::new(oracle, "oracle", args, None)?.map(|reached| (reached, consult));
        let target = Reached::new(target, "target", args, profile.as_ref())?;
        if let Some(whole) = target.as_ref().filter(|target| !target.product.is_sharded) {
            let how = if whole.server.version().contains("Vitess") {
                "give it as vitess://"
            } else {
                "--target-profile says how"
            };
            output::note(&format!("the tables on {} are not sharded; to spread them, {how}", whole.name()));
        }
        Ok(Self {
            profile,
            oracle,
            target,
            shards: backends
                .into_iter()
                .filter_map(|backend| Reached::new(backend, "shards", args, None).transpose())
                .collect::<Result<_>>()?,
            faults: (!args.fault.is_empty()).then_some(faults),
            args: args.clone(),
            incidents: Mutex::default(),
        })
    }

    fn options(&self) -> SessionOptions {
        SessionOptions::new(self.args.timeout)
    }

    /// The server that is asked beside SQLite. Shards inherit their server's bugs and its slow plans,
    /// so failing any other, that one arbitrates.
    fn consulted(&self) -> Option<(&Reached, Consult)> {
        let chosen = self.oracle.as_ref().map(|(reached, consult)| (reached, *consult));
        chosen.or_else(|| self.shards.first().map(|reached| (reached, Consult::OnMismatch)))
    }

    pub(crate) fn judge(&self) -> Result<Judge<'_>> {
        let consulted = self.consulted().map(|(reached, consult)| {
            Session::new(reached.server.clone(), self.options()).map(|session| (session, consult))
        });
        let target = match (&self.target, self.shards.split_first()) {
            (Some(reached), _) => {
                let mut options = self.options();
                options.init.clone_from(&self.args.target_init);
                options.profile.clone_from(&self.profile);
                options.unsupported =
                    UNSUPPORTED.iter().chain(&self.args.unsupported_error).map(|&code| Code(code)).collect();
                Target::server(Session::new(reached.server.clone(), options)?)
            }
            (None, backends) => {
                let store: Box<dyn ShardStore> = match backends {
                    Some((first, others)) => Box::new(MySqlShards::new(
                        first.server.clone(),
                        others.iter().map(|other| other.server.clone()).collect(),
                        self.options(),
                    )),
                    None => Box::<SqliteShards>::default(),
                };
                let slowdown = if backends.is_some() { ROUND_TRIP_COST } else { 1 };
                Target::planner(store, self.args.row_cap, self.args.timeout.saturating_mul(slowdown))
            }
        };
        Ok(Judge {
            setup: self,
            oracle: Oracle::sqlite(self.args.timeout)?.with_server(consulted.transpose()?),
            target,
        })
    }

    /// Applies `--shards`, and settles the strategies and the faults: the flags', else the case's own.
    pub(crate) fn adapt(
        &self,
        case: &mut Case,
        default: Strategies,
    ) -> std::result::Result<Conditions, String> {
        case.database.sharding.shards = self.args.shards.unwrap_or(case.database.sharding.shards);
        let recorded = case.notes.strategy.as_deref().map(strategies_named).transpose()?;
        let faults = match &self.faults {
            Some(faults) => faults.clone(),
            None => case
                .notes
                .faults
                .iter()
                .filter(|name| *name != "none")
                .map(|name| fault_named(name))
                .collect::<std::result::Result<_, _>>()?,
        };
        Ok(Conditions { strategies: self.args.strategy.or(recorded).unwrap_or(default), faults })
    }

    /// The conditions for generated cases.
    pub(crate) fn conditions(&self) -> Conditions {
        Conditions {
            strategies: self.args.strategy.unwrap_or(Strategies::All),
            faults: self.faults.clone().unwrap_or_default(),
        }
    }

    /// Each server, with the flag that names it.
    fn servers(&self) -> impl Iterator<Item = (&'static str, &Reached)> {
        let flag = |consult: &Consult| if *consult == Consult::Always { "--oracle" } else { "--arbiter" };
        let oracle = self.oracle.iter().map(move |(reached, consult)| (flag(consult), reached));
        let target = self.target.iter().map(|target| ("--target", target));
        oracle.chain(target).chain(self.shards.iter().map(|backend| ("--shard-backend", backend)))
    }

    pub(super) fn uses_servers(&self) -> bool {
        self.servers().next().is_some()
    }

    /// What is tested against what, without the hosts and versions, which may differ between partitions.
    pub(crate) fn kinds(&self) -> String {
        let servers = self
            .servers()
            .map(|(flag, reached)| format!("{flag} {}", reached.endpoint.scheme().unwrap_or_default()));
        let faults = self.faults.iter().flatten().map(|fault| format!("--fault {}", fault.name()));
        let kinds: Vec<String> = servers.chain(faults).collect();
        if kinds.is_empty() { "on SQLite".into() } else { kinds.join(" ") }
    }

    pub(super) fn note_incident(&self, incident: String) {
        self.incidents.lock().unwrap_or_else(PoisonError::into_inner).push(incident);
    }

    /// What has gone wrong once and not again.
    pub(crate) fn incidents(&self) -> Vec<String> {
        const MAX_LISTED: usize = 20;
        let mut incidents = self.incidents.lock().unwrap_or_else(PoisonError::into_inner).clone();
        for (_, reached) in self.servers() {
            incidents.extend(
                reached
                    .server
                    .unexplained_outages()
                    .iter()
                    .map(|outage| format!("{}: {outage}", reached.name())),
            );
        }
        let more = incidents.split_off(incidents.len().min(MAX_LISTED)).len();
        incidents.extend((more > 0).then(|| format!("{more} more like these")));
        incidents
    }

    pub(crate) fn tests_planner(&self) -> bool {
        self.target.is_none()
    }

    /// The layouts to try a case under: its own, or several where it leaves a table open.
    pub(crate) fn layouts(&self, case: &Case) -> Vec<Sharding> {
        let mut layouts = case.database.sharding.completions(&case.database.dataset.schema);
        if self.ignores_layout() {
            layouts.truncate(1);
        }
        layouts
    }

    /// Whether the target is given each case whole, so that layouts make no difference.
    fn ignores_layout(&self) -> bool {
        self.target.as_ref().is_some_and(|target| !target.product.is_sharded)
    }

    pub(crate) fn has_slow_ddl(&self) -> bool {
        self.target.as_ref().is_some_and(|target| target.product.has_slow_ddl)
    }

    pub(crate) fn server_oracle_name(&self) -> Option<String> {
        self.consulted().map(|(reached, _)| reached.name())
    }

    pub(crate) fn oracle_name(&self) -> String {
        self.server_oracle_name().map_or("SQLite".into(), |server| format!("{server} and SQLite"))
    }

    pub(crate) fn target_name(&self) -> String {
        match (&self.target, self.shards.first()) {
            (Some(target), _) => target.name(),
            (None, Some(backend)) => format!("the planner on {}", backend.name()),
            (None, None) => "the planner".into(),
        }
    }

    pub(crate) fn describe(&self) -> String {
        let faults: String =
            self.faults.iter().flatten().map(|fault| format!(" with the fault {}", fault.name())).collect();
        let settings: String = self.settings().map(|setting| format!(" after {setting}")).collect();
        let whole = if self.ignores_layout() { ", whose tables are not sharded," } else { "" };
        format!("{}{faults}{settings}{whole} against {}", self.target_name(), self.oracle_name())
    }

    /// The `--target-init` statements that a case file can hold.
    pub(crate) fn settings(&self) -> impl Iterator<Item = String> {
        let statements = self.args.target_init.iter().flat_map(|init| init.split(';')).map(str::trim);
        statements.filter(|statement| shardiff_corpus::is_plain_setting(statement)).map(String::from)
    }

    /// The flags that decide which cases a seed gives and how each is run, apart from the grammar's.
    pub(crate) fn case_flags(&self) -> Vec<String> {
        let strategy =
            self.args.strategy.iter().flat_map(|chosen| ["--strategy".into(), chosen.name().into()]);
        self.limit_flags().into_iter().chain(strategy).collect()
    }

    /// The flags that set limits, where they are not at their defaults.
    fn limit_flags(&self) -> Vec<String> {
        let (args, usual) = (&self.args, SystemArgs::default());
        let codes: Vec<String> = args.unsupported_error.iter().map(u16::to_string).collect();
        let given = [
            ("--shards", args.shards.map(|shards| shards.to_string())),
            (
                "--timeout",
                (args.timeout != usual.timeout)
                    .then(|| humantime::format_duration(args.timeout).to_string().replace(' ', "")),
            ),
            ("--row-cap", (args.row_cap != usual.row_cap).then(|| args.row_cap.to_string())),
            ("--unsupported-error", (!codes.is_empty()).then(|| codes.join(","))),
        ];
        given.into_iter().filter_map(|(flag, value)| Some([flag.into(), value?])).flatten().collect()
    }

    /// The flags that bring a replay to the same servers, under the same limits. They hold no password.
    pub(crate) fn flags(&self) -> Vec<String> {
        let servers: Vec<_> = self.servers().collect();
        let mut flags: Vec<String> =
            servers.iter().flat_map(|(flag, reached)| [flag.to_string(), reached.value()]).collect();
        for scheme in ["mysql", "vitess"] {
            if servers.iter().any(|(_, reached)| reached.endpoint == Endpoint::Container(scheme)) {
                flags.extend([format!("--{scheme}-image"), self.args.image(scheme).into()]);
            }
        }
        if let Some(file) = &self.args.target_profile {
            flags.extend(["--target-profile".into(), file.display().to_string()]);
        }
        for init in &self.args.target_init {
            let url = self
                .target
                .iter()
                .find_map(|target| if let Endpoint::Url(url) = &target.endpoint { Some(url) } else { None });
            let url = url.filter(|_| !shardiff_corpus::is_plain_setting(init));
            flags.extend([
                "--target-init".into(),
                url.map_or_else(|| init.clone(), |url| url.redact_statement(init)),
            ]);
        }
        flags.extend(self.limit_flags());
        flags
    }
}
