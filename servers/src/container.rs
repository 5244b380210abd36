//! Starts a server's image, and says what to do if that fails.

use crate::docker::{Container, Launch, StartError};
use shardiff_model::Failure;

use super::channel::Channel;
use super::random;
use super::system::PREFIX;
use super::url::ServerUrl;

/// How to run the image of one kind of server.
#[derive(Clone)]
pub(super) struct Recipe {
    /// As the server would be reached from inside its container.
    pub(super) url: ServerUrl,
    pub(super) environment: Vec<(&'static str, String)>,
    pub(super) command: Vec<String>,
    /// A folder to keep in memory.
    pub(super) scratch: Option<&'static str>,
    /// A machine that runs one can run a second beside it.
    pub(super) is_light: bool,
    /// Whether it has MySQL's CREATE USER and GRANT.
    pub(super) has_accounts: bool,
}

impl Recipe {
    pub(super) fn start(&self, image: &str) -> Result<(Box<dyn Container>, ServerUrl), Failure> {
        let mut launch = Launch::default();
        (launch.port, launch.scratch) = (self.url.port, self.scratch);
        (launch.environment, launch.command) = (self.environment.clone(), self.command.clone());
        let container = crate::docker::start(image, &launch)
            .map_err(|error| Failure::Infrastructure(advice(image, &self.url.scheme, &error)))?;
        let (host, port) = container.address();
        let url = ServerUrl { host: host.into(), port, ..self.url.clone() };
        Ok((container, url))
    }
}

/// Makes an account that has only the databases with our prefix, so that even a statement which got past
/// the guard could reach nothing else.
pub(super) fn create_account(root: &mut dyn Channel, url: &ServerUrl) -> Result<ServerUrl, Failure> {
    let account = ServerUrl { user: "shardiff".into(), password: random::name(24)?, ..url.clone() };
    let (ServerUrl { user, password, .. }, databases) = (&account, PREFIX.replace('_', "\\_"));
    root.execute(&format!("CREATE USER '{user}'@'%' IDENTIFIED BY '{password}'"))
        .and_then(|()| root.execute(&format!("GRANT ALL ON `{databases}%`.* TO '{user}'@'%'")))
        .map_err(|error| {
            Failure::Infrastructure(format!(
                "cannot make an account in the container: {}",
                error.on_connecting(&account)
            ))
        })?;
    Ok(account)
}

fn advice(image: &str, scheme: &str, error: &StartError) -> String {
    match error {
        StartError::NeedsTls => format!(
            "shardiff cannot speak TLS to a Docker daemon. Use its socket or a plain tcp:// one, or start \
             {image} yourself and give it as {scheme}://…"
        ),
        StartError::NoImage(_) => format!(
            "the image {image} is not here and could not be pulled ({error}). Pull it, or name another with \
             --{scheme}-image{}",
            if scheme == "mysql" { "; scripts/build-image builds one without a registry" } else { "" }
        ),
        StartError::Stopped => {
            format!("the image {image} stopped at once; is it the right one for --{scheme}-image?")
        }
        _ => format!(
            "Docker could not start {image} ({error}). Start Docker or set DOCKER_HOST, or give a running \
             server as {scheme}://USER:PASSWORD@HOST:PORT"
        ),
    }
}
