//! The flags that say what is tested against what.

use std::path::PathBuf;
use std::time::Duration;

use clap::Args;
use clap::builder::{PossibleValuesParser, TypedValueParser};
use shardiff_harness::Strategies;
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
    #[arg(long, value_name = "NAME", value_parser = PossibleValuesParser::new(Strategies::names()).try_map(|name| values::strategies_named(&name)))]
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
        match value.map(String::as_str) {
            None | Some("") => Ok(Self::BuiltIn),
            Some(value) if value == built_in => Ok(Self::BuiltIn),
            Some("mysql") => Ok(Self::Container("mysql")),
            Some("vitess") if flag == "--target" => Ok(Self::Container("vitess")),
            Some(value) => match value.parse::<ServerUrl>() {
                Ok(url) if url.scheme() != "mysql" && flag != "--target" => {
                    Err(Error::Usage(format!("{flag} does not take {}://; only --target does", url.scheme())))
                }
                Ok(url) => Ok(Self::Url(url.or_password(std::env::var("MYSQL_PWD").ok()))),
                Err(error) => {
                    let containers = if flag == "--target" { "mysql, vitess" } else { "mysql" };
                    Err(Error::Usage(format!("{flag} takes {built_in}, {containers} or a URL: {error}")))
                }
            },
        }
    }
}

impl SystemArgs {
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
            timeout: Duration::from_secs(30),
            row_cap: Limits::DEFAULT_ROWS,
        }
    }
}
