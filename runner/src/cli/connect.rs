//! Starts or reaches the servers that the flags name, and makes a [`Setup`] of them.

use std::path::Path;
use std::sync::Arc;

use shardiff_model::{Code, DEFAULT_SHARDS};
use shardiff_oracle::{Consult, MySqlShards, ShardStore, SqliteShards};
use shardiff_servers::{Profile, ProfileError, Server, Session, SessionOptions};

use super::system::{BaselineArgs, Endpoint, Endpoints, SystemArgs};
use super::{output, signals};
use crate::console::Console;
use crate::error::{Error, Result};
use crate::setup::{Baseline, MakeTarget, Setup};
use crate::target::{PlannerTarget, fault_named};

/// How MySQL says "not supported yet", and that `subquery_to_derived` cannot take a query.
const UNSUPPORTED: [u16; 2] = [1235, 3973];

/// A statement to a server takes some 20 times as long as one to SQLite, and a nested loop sends
/// thousands. So there a whole plan gets that many timeouts, while each statement still gets one.
const ROUND_TRIP_COST: u32 = 20;

pub(crate) fn connect(args: &SystemArgs) -> Result<Setup> {
    connect_with_baseline(args, &BaselineArgs::default())
}

/// Every flag is checked before any container is started.
pub(crate) fn connect_with_baseline(args: &SystemArgs, baseline: &BaselineArgs) -> Result<Setup> {
    let planted = args.fault.iter().filter(|name| *name != "none").map(|name| fault_named(name));
    let faults = planted.collect::<std::result::Result<Vec<_>, _>>().map_err(Error::Usage)?;
    let (endpoints, baseline_at) = (Endpoints::of(args)?, baseline.endpoint()?);
    let profile = args.target_profile.as_deref().map(read_profile).transpose()?;

    signals::listen()?;
    let oracle = reach(&endpoints.oracle, "oracle", args)?;
    let target = reach(&endpoints.target, "target", args)?;
    let backends = endpoints.backends.iter().filter_map(|backend| reach(backend, "shards", args).transpose());
    let backends = backends.collect::<Result<Vec<_>>>()?;

    let make = |server: &Option<Arc<Server>>, at: &Endpoint| match server {
        Some(server) => {
            server_target(server.clone(), profile.clone().filter(|_| at.scheme() == Some("mysql")), args)
        }
        None => planner_target(backends.clone(), args),
    };
    let mut setup = Setup::new(make(&target, &endpoints.target))?;
    setup.make_on_sqlite = (!backends.is_empty()).then(|| planner_target(Vec::new(), args));
    let mut flags = endpoints.flags(args);
    if let Some(endpoint) = &baseline_at {
        let image = baseline.image(args, endpoint.scheme().unwrap_or_default());
        let server = reach_with_image(endpoint, "baseline", image, args)?;
        let other = setup.baseline.insert(Baseline::new(make(&server, endpoint))?);
        // Two builds may give themselves the same name.
        match endpoint {
            Endpoint::Url(url) if other.name == setup.target_name => other.name += &format!(" at {url}"),
            Endpoint::Container(_) if other.name == setup.target_name => {
                other.name += &format!(" from {image}")
            }
            _ => {}
        }
        setup.servers.extend(server);
        flags.extend(baseline.flags(args, endpoint));
    }
    if let Some(whole) = target.as_ref().filter(|_| !setup.traits.is_sharded) {
        let how = if whole.version().contains("Vitess") {
            "give it as vitess://"
        } else {
            "--target-profile says how"
        };
        output::note(&format!("the tables on {} are not sharded; to spread them, {how}", setup.target_name));
    }
    // Shards inherit their server's bugs and its slow plans, so failing any other, that one arbitrates.
    let arbiter = backends.first().map(|backend| (backend.clone(), Consult::OnMismatch));
    setup.oracle = oracle.clone().map(|server| (server, endpoints.consult)).or(arbiter);
    setup.servers.extend(oracle.into_iter().chain(target).chain(backends));
    (setup.timeout, setup.shards, setup.strategies) = (args.timeout, args.shards, args.strategy);
    setup.faults = (!args.fault.is_empty()).then_some(faults);
    let statements = args.target_init.iter().flat_map(|init| init.split(';')).map(str::trim);
    setup.settings = statements
        .filter(|statement| shardiff_corpus::is_plain_setting(statement))
        .map(String::from)
        .collect();
    (setup.replay_flags, setup.stop, setup.console) = (Some(flags), signals::flag(), Console::Stderr);
    Ok(setup)
}

fn read_profile(file: &Path) -> Result<Arc<Profile>> {
    let wrong = |error: ProfileError| Error::Usage(format!("{}:{}: {error}", file.display(), error.line));
    shardiff_corpus::read_text(file)?.parse().map(Arc::new).map_err(wrong)
}

/// `None` for what is built in.
fn reach(endpoint: &Endpoint, role: &str, args: &SystemArgs) -> Result<Option<Arc<Server>>> {
    reach_with_image(endpoint, role, args.image(endpoint.scheme().unwrap_or_default()), args)
}

fn reach_with_image(
    endpoint: &Endpoint,
    role: &str,
    image: &str,
    args: &SystemArgs,
) -> Result<Option<Arc<Server>>> {
    Ok(match endpoint {
        Endpoint::BuiltIn => None,
        Endpoint::Url(url) => Some(Server::connect(url.clone(), signals::flag())?),
        Endpoint::Container(scheme) => {
            output::note(&format!("starting {image} for the {role}"));
            let server =
                Server::start_for(scheme, image, args.shards.unwrap_or(DEFAULT_SHARDS), signals::flag())?;
            let id = server.container_id().unwrap_or_default();
            output::note(&format!("container {id:.12} answers as {}", server.version()));
            signals::guard(&server);
            Some(server)
        }
    })
}

fn server_target(server: Arc<Server>, profile: Option<Arc<Profile>>, args: &SystemArgs) -> MakeTarget {
    let mut options = SessionOptions::new(args.timeout);
    (options.init, options.profile) = (args.target_init.clone(), profile);
    options.unsupported = UNSUPPORTED.iter().chain(&args.unsupported_error).map(|&code| Code(code)).collect();
    Arc::new(move || Ok(Box::new(Session::new(server.clone(), options.clone())?)))
}

/// Its shards are on SQLite, unless there are `backends`.
fn planner_target(backends: Vec<Arc<Server>>, args: &SystemArgs) -> MakeTarget {
    let (row_cap, timeout) = (args.row_cap, args.timeout);
    Arc::new(move || {
        let (name, store, timeout): (_, Box<dyn ShardStore>, _) = match backends.split_first() {
            None => ("the planner".into(), Box::<SqliteShards>::default(), timeout),
            Some((first, others)) => (
                format!("the planner on {}", first.product(None).name),
                Box::new(MySqlShards::new(first.clone(), others.to_vec(), SessionOptions::new(timeout))),
                timeout.saturating_mul(ROUND_TRIP_COST),
            ),
        };
        Ok(Box::new(PlannerTarget::new(name, store, row_cap, timeout)))
    })
}
