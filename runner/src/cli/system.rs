//! The flags that say what is tested against what.

use std::path::PathBuf;
use std::time::Duration;

use crate::target::Strategies;
use clap::Args;
use clap::builder::{PossibleValuesParser, TypedValueParser};
use shardiff_oracle::Consult;
use shardiff_planner::Limits;
use shardiff_servers::ServerUrl;

use super::values;
use crate::error::{Error, Result};

/// Endpoints are plain strings here, because clap would repeat a bad one, password and all.
#[derive(Args, Clone)]
#[command(next_help_heading = "What is tested against what")]
pub(crate) struct SystemArgs {
    /// The unsharded reference: sqlite, mysql (a container) or mysql://USER:PASSWORD@HOST:PORT [default: sqlite]
    #[arg(long, value_name = "WHERE", env = "SHARDIFF_ORACLE", hide_env_values = true)]
    pub(crate) oracle: Option<String>,
    /// With SQLite as the oracle, a MySQL to ask before a mismatch is reported: mysql or mysql://…
    #[arg(long, value_name = "WHERE", env = "SHARDIFF_ARBITER", hide_env_values = true)]
    pub(crate) arbiter: Option<String>,
    /// The system under test: planner, mysql or vitess (a container), mysql://…, spider://…, or
    /// vitess://USER@HOST:PORT/KEYSPACE?unsharded=KEYSPACE [default: planner]
    #[arg(long, value_name = "WHERE", env = "SHARDIFF_TARGET", hide_env_values = true)]
    pub(crate) target: Option<String>,
    /// A TOML file that says how the target lays out a table, and how it words its errors
    #[arg(long, value_name = "FILE")]
    pub(crate) target_profile: Option<PathBuf>,
    /// A statement to run on each new connection to an outside target; may be repeated
    #[arg(long, value_name = "SQL")]
    pub(crate) target_init: Vec<String>,
    /// Error codes by which an outside target says "not supported", besides 1235 and 3973
    #[arg(long, value_name = "CODE", value_delimiter = ',')]
    pub(crate) unsupported_error: Vec<u16>,
    /// What holds the bundled planner's shards: sqlite, mysql or mysql://…; repeat it for several servers [default: sqlite]
    #[arg(
        long,
        value_name = "WHERE",
        env = "SHARDIFF_SHARD_BACKEND",
        hide_env_values = true,
        value_delimiter = ' '
    )]
    pub(crate) shard_backend: Vec<String>,
    /// The image of each MySQL container
    #[arg(long, value_name = "IMAGE", env = "SHARDIFF_MYSQL_IMAGE", default_value = "mysql:8.4")]
    pub(crate) mysql_image: String,
    /// The image of Vitess's test server
    #[arg(
        long,
        value_name = "IMAGE",
        env = "SHARDIFF_VITESS_IMAGE",
        default_value = "vitess/vttestserver:v24.0.2-mysql80"
    )]
    pub(crate) vitess_image: String,
    /// Override each case's number of shards
    #[arg(long, value_name = "N", value_parser = values::shards)]
    pub(crate) shards: Option<usize>,
    /// auto is the planner's own choice, and all judges every distinct plan [default: the case's own; else auto for run and explain, and all elsewhere]
    #[arg(long, value_name = "NAME", value_parser = PossibleValuesParser::new(Strategies::names()).try_map(|name| Strategies::named(&name)))]
    pub(crate) strategy: Option<Strategies>,
    /// Plant a known bug in the planner; may be repeated. "none" switches off a case's own
    #[arg(long, value_name = "NAME", value_delimiter = ',')]
    pub(crate) fault: Vec<String>,
    /// How long one statement may take
    #[arg(long, value_name = "TIME", default_value = "30s", value_parser = values::duration)]
    pub(crate) timeout: Duration,
    /// The most rows that one operator may hold at the gateway
    #[arg(long, value_name = "N", default_value_t = Limits::DEFAULT_ROWS)]
    pub(crate) row_cap: usize,
}

#[derive(Args, Clone, Default)]
#[command(next_help_heading = "What is tested against what")]
pub(crate) struct BaselineArgs {
    /// Another build to run each case on; only what has got worse is a finding. It takes what --target
    /// takes, and planner is the bundled planner with no fault
    #[arg(long, value_name = "WHERE", env = "SHARDIFF_BASELINE", hide_env_values = true)]
    pub(crate) baseline: Option<String>,
    /// The image of the baseline's container [default: that of a target of its kind]
    #[arg(long, value_name = "IMAGE", requires = "baseline")]
    pub(crate) baseline_image: Option<String>,
}

impl BaselineArgs {
    pub(crate) fn endpoint(&self) -> Result<Option<Endpoint>> {
        let given = self.baseline.as_ref().filter(|given| !given.is_empty());
        match given.map(|given| Endpoint::parse("--baseline", Some(given), "planner")).transpose()? {
            Some(Endpoint::BuiltIn | Endpoint::Url(_)) if self.baseline_image.is_some() => {
                Err(Error::Usage("--baseline-image needs --baseline mysql or --baseline vitess".into()))
            }
            endpoint => Ok(endpoint),
        }
    }

    pub(crate) fn image<'a>(&'a self, system: &'a SystemArgs, scheme: &str) -> &'a str {
        self.baseline_image.as_deref().unwrap_or(system.image(scheme))
    }

    /// The flags that bring a replay to the same baseline. They hold no password.
    pub(crate) fn flags(&self, system: &SystemArgs, endpoint: &Endpoint) -> Vec<String> {
        match endpoint {
            Endpoint::BuiltIn => vec!["--baseline".into(), "planner".into()],
            Endpoint::Url(url) => vec!["--baseline".into(), url.to_string()],
            Endpoint::Container(scheme) => {
                ["--baseline", scheme, "--baseline-image", self.image(system, scheme)]
                    .map(String::from)
                    .into()
            }
        }
    }
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Endpoint {
    /// SQLite, or the bundled planner.
    BuiltIn,
    /// For the kind of server that URLs of this scheme name.
    Container(&'static str),
    Url(ServerUrl),
}

impl Endpoint {
    pub(crate) fn scheme(&self) -> Option<&str> {
        match self {
            Self::BuiltIn => None,
            Self::Container(scheme) => Some(scheme),
            Self::Url(url) => Some(url.scheme()),
        }
    }

    /// `built_in` is the flag's word for what needs no server.
    pub(crate) fn parse(flag: &str, value: Option<&String>, built_in: &str) -> Result<Self> {
        let is_tested = matches!(flag, "--target" | "--baseline");
        match value.map(String::as_str) {
            None | Some("") => Ok(Self::BuiltIn),
            Some(value) if value == built_in => Ok(Self::BuiltIn),
            Some("mysql") => Ok(Self::Container("mysql")),
            Some("vitess") if is_tested => Ok(Self::Container("vitess")),
            Some(value) => match value.parse::<ServerUrl>() {
                Ok(url) if url.scheme() != "mysql" && !is_tested => {
                    Err(Error::Usage(format!("{flag} does not take {}://; only --target does", url.scheme())))
                }
                Ok(url) => Ok(Self::Url(url.or_password(std::env::var("MYSQL_PWD").ok()))),
                Err(error) => {
                    let containers = if is_tested { "mysql, vitess" } else { "mysql" };
                    Err(Error::Usage(format!("{flag} takes {built_in}, {containers} or a URL: {error}")))
                }
            },
        }
    }
}

/// Where each role is played.
pub(crate) struct Endpoints {
    pub(crate) oracle: Endpoint,
    pub(crate) consult: Consult,
    pub(crate) target: Endpoint,
    pub(crate) backends: Vec<Endpoint>,
}

impl Endpoints {
    pub(crate) fn of(args: &SystemArgs) -> Result<Self> {
        let target = Endpoint::parse("--target", args.target.as_ref(), "planner")?;
        let oracle = Endpoint::parse("--oracle", args.oracle.as_ref(), "sqlite")?;
        let (oracle, consult) = match (oracle, Endpoint::parse("--arbiter", args.arbiter.as_ref(), "sqlite")?)
        {
            (Endpoint::BuiltIn, arbiter) => (arbiter, Consult::OnMismatch),
            (oracle, _) => (oracle, Consult::Always),
        };
        let backends = args
            .shard_backend
            .iter()
            .map(|backend| Endpoint::parse("--shard-backend", Some(backend), "sqlite"));
        let backends = backends.collect::<Result<Vec<_>>>()?;
        let on_servers = backends.iter().any(|backend| *backend != Endpoint::BuiltIn);
        let conflict = match target {
            _ if on_servers && backends.contains(&Endpoint::BuiltIn) => {
                "the shards are all on SQLite or all on servers"
            }
            Endpoint::BuiltIn if !args.target_init.is_empty() => "--target-init needs an outside --target",
            _ if args.target_profile.is_some() && target.scheme() != Some("mysql") => {
                "--target-profile needs --target mysql or a mysql:// one"
            }
            Endpoint::Container(_) | Endpoint::Url(_)
                if on_servers || args.fault.iter().any(|name| name != "none") =>
            {
                "--fault and --shard-backend apply only to the bundled planner"
            }
            _ => return Ok(Self { oracle, consult, target, backends }),
        };
        Err(Error::Usage(conflict.into()))
    }

    /// Each server, with the flag that names it.
    fn servers(&self) -> impl Iterator<Item = (&'static str, &Endpoint)> {
        let oracle = if self.consult == Consult::Always { "--oracle" } else { "--arbiter" };
        let backends = self.backends.iter().map(|backend| ("--shard-backend", backend));
        [(oracle, &self.oracle), ("--target", &self.target)]
            .into_iter()
            .chain(backends)
            .filter(|(_, at)| **at != Endpoint::BuiltIn)
    }

    /// What is tested against what, without the hosts and versions, which may differ between partitions.
    pub(crate) fn kinds(&self, args: &SystemArgs) -> String {
        let servers = self.servers().map(|(flag, at)| format!("{flag} {}", at.scheme().unwrap_or_default()));
        let kinds: Vec<String> =
            servers.chain(args.fault.iter().map(|fault| format!("--fault {fault}"))).collect();
        if kinds.is_empty() { "on SQLite".into() } else { kinds.join(" ") }
    }

    /// The flags that bring a replay to the same servers, under the same limits. They hold no password.
    pub(crate) fn flags(&self, args: &SystemArgs) -> Vec<String> {
        let mut flags: Vec<(String, String)> = Vec::new();
        for (flag, endpoint) in self.servers() {
            let value = if let Endpoint::Url(url) = endpoint {
                url.to_string()
            } else {
                endpoint.scheme().unwrap_or_default().into()
            };
            flags.push((flag.into(), value));
        }
        for scheme in ["mysql", "vitess"] {
            if self.servers().any(|(_, endpoint)| *endpoint == Endpoint::Container(scheme)) {
                flags.push((format!("--{scheme}-image"), args.image(scheme).into()));
            }
        }
        flags.extend(
            args.target_profile.iter().map(|file| ("--target-profile".into(), file.display().to_string())),
        );
        for init in &args.target_init {
            let shown = match &self.target {
                Endpoint::Url(url) if !shardiff_corpus::is_plain_setting(init) => url.redact_statement(init),
                _ => init.clone(),
            };
            flags.push(("--target-init".into(), shown));
        }
        flags.into_iter().flat_map(<[String; 2]>::from).chain(args.limit_flags()).collect()
    }
}

impl SystemArgs {
    /// The flags that set limits, where they are not at their defaults.
    pub(crate) fn limit_flags(&self) -> Vec<String> {
        let (usual, timeout) =
            (Self::default(), humantime::format_duration(self.timeout).to_string().replace(' ', ""));
        let codes: Vec<String> = self.unsupported_error.iter().map(u16::to_string).collect();
        let given = [
            ("--shards", self.shards.map(|shards| shards.to_string())),
            ("--timeout", (self.timeout != usual.timeout).then_some(timeout)),
            ("--row-cap", (self.row_cap != usual.row_cap).then(|| self.row_cap.to_string())),
            ("--unsupported-error", (!codes.is_empty()).then(|| codes.join(","))),
        ];
        given.into_iter().filter_map(|(flag, value)| Some([flag.into(), value?])).flatten().collect()
    }

    pub(crate) fn image(&self, scheme: &str) -> &str {
        if scheme == "vitess" { &self.vitess_image } else { &self.mysql_image }
    }
}

/// The bundled planner against SQLite, whatever the environment says.
impl Default for SystemArgs {
    fn default() -> Self {
        Self {
            oracle: None,
            arbiter: None,
            target: None,
            target_profile: None,
            target_init: Vec::new(),
            unsupported_error: Vec::new(),
            shard_backend: Vec::new(),
            mysql_image: String::new(),
            vitess_image: String::new(),
            shards: None,
            strategy: None,
            fault: Vec::new(),
            timeout: crate::setup::DEFAULT_TIMEOUT,
            row_cap: Limits::DEFAULT_ROWS,
        }
    }
}
