//! Starts or reaches the servers that the flags name, and gives each worker its own sessions.

use std::sync::Arc;

use shardiff_harness::Strategies;
use shardiff_model::{Case, Code, Sharding};
use shardiff_oracle::{
    Consult, MySqlShards, Oracle, Profile, Session, SessionOptions, ShardStore, SqliteShards,
};
use shardiff_planner::Fault;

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
        Ok(Judge { setup: self, oracle: Oracle::new(consulted.transpose()?, self.args.timeout)?, target })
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

    /// Whether it is the planner, with its shards on SQLite.
    pub(super) fn has_embedded_target(&self) -> bool {
        self.tests_planner() && self.shards.is_empty()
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

    /// The flags that bring a replay to the same servers. They hold no password.
    pub(crate) fn flags(&self) -> Vec<String> {
        let oracle = self.oracle.iter().map(|(reached, _)| ("--oracle", reached));
        let servers: Vec<_> = oracle
            .chain(self.target.iter().map(|target| ("--target", target)))
            .chain(self.shards.iter().map(|backend| ("--shard-backend", backend)))
            .collect();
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
            flags.extend(["--target-init".into(), url.map_or_else(|| init.clone(), |url| url.redact(init))]);
        }
        flags
    }
}
