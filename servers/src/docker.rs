//! A throw-away server in Docker.
//!
//! testcontainers is generic, so it is compiled into whichever crate uses it. This one is not
//! optimised, which saves a first build more than a minute.

use std::collections::HashMap;
use std::net::{Ipv4Addr, TcpStream};
use std::path::Path;

use testcontainers::bollard::models::PortBinding;
use testcontainers::core::error::{ClientError, TestcontainersError};
use testcontainers::core::{IntoContainerPort, Mount};
use testcontainers::runners::SyncRunner;
use testcontainers::{GenericImage, ImageExt};

/// How to run an image.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub(crate) struct Launch {
    /// The one that its server listens on.
    pub(crate) port: u16,
    pub(crate) environment: Vec<(&'static str, String)>,
    pub(crate) command: Vec<String>,
    /// A folder to keep in memory.
    pub(crate) scratch: Option<&'static str>,
}

#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub(crate) enum StartError {
    #[error("the daemon wants TLS")]
    NeedsTls,
    #[error("{0}")]
    NoImage(String),
    #[error("it stopped at once")]
    Stopped,
    #[error("{0}")]
    Daemon(String),
}

/// Removed when dropped. It is a trait so that its destructor is compiled here too.
pub(crate) trait Container: Send + Sync {
    fn id(&self) -> &str;

    /// The host and the port at which its server is reached.
    fn address(&self) -> (&str, u16);

    /// The end of its log, if it has stopped.
    fn last_words(&self) -> Option<String>;
}

struct Started {
    container: testcontainers::Container<GenericImage>,
    host: String,
    port: u16,
}

/// The host of a daemon that `DOCKER_HOST` puts on another machine, whose loopback is not ours.
fn remote_host(docker_host: &str) -> Option<String> {
    let url = url::Url::parse(docker_host).ok().filter(|url| matches!(url.scheme(), "tcp" | "http"))?;
    let host = url.host_str()?;
    let is_local =
        host == "localhost" || host == "[::1]" || host.parse().is_ok_and(|ip: Ipv4Addr| ip.is_loopback());
    (!is_local).then(|| host.into())
}

fn needs_tls(docker_host: &str, verify: &str) -> bool {
    docker_host.starts_with("https:") || (docker_host.starts_with("tcp:") && !matches!(verify, "" | "0"))
}

pub(crate) fn start(image: &str, launch: &Launch) -> Result<Box<dyn Container>, StartError> {
    let (name, tag) =
        image.rsplit_once(':').filter(|(_, tag)| !tag.contains('/')).unwrap_or((image, "latest"));
    let port = launch.port;
    let [docker_host, verify] =
        ["DOCKER_HOST", "DOCKER_TLS_VERIFY"].map(|name| std::env::var(name).unwrap_or_default());
    if needs_tls(&docker_host, &verify) {
        return Err(StartError::NeedsTls);
    }
    let remote = remote_host(&docker_host);
    let interface = if remote.is_some() { "0.0.0.0" } else { "127.0.0.1" };
    let mut request = GenericImage::new(name, tag)
        .with_exposed_port(port.tcp())
        .with_label("shardiff.pid", std::process::id().to_string())
        .with_cmd(launch.command.clone())
        .with_host_config_modifier(move |host| {
            let binding = PortBinding { host_ip: Some(interface.into()), host_port: Some(String::new()) };
            host.publish_all_ports = Some(false);
            host.port_bindings = Some(HashMap::from([(format!("{port}/tcp"), Some(vec![binding]))]));
        });
    for (name, value) in &launch.environment {
        request = request.with_env_var(*name, value);
    }
    if let Some(folder) = launch.scratch {
        request = request.with_mount(Mount::tmpfs_mount(folder));
    }
    let container = request.start().map_err(failed)?;
    let published = container.get_host_port_ipv4(port).map_err(failed)?;
    // From inside a container that was given the host's socket, the host's loopback is out of reach.
    let is_sibling =
        || Path::new("/.dockerenv").exists() && TcpStream::connect((Ipv4Addr::LOCALHOST, published)).is_err();
    let (host, port) = match remote {
        Some(host) => (host, published),
        None if is_sibling() && container.is_running().unwrap_or(false) => {
            (container.get_bridge_ip_address().map_err(failed)?.to_string(), port)
        }
        None => (Ipv4Addr::LOCALHOST.to_string(), published),
    };
    Ok(Box::new(Started { container, host, port }))
}

impl Container for Started {
    fn id(&self) -> &str {
        self.container.id()
    }

    fn address(&self) -> (&str, u16) {
        (&self.host, self.port)
    }

    fn last_words(&self) -> Option<String> {
        (!self.container.is_running().unwrap_or(false)).then(|| {
            let log =
                String::from_utf8_lossy(&self.container.stderr_to_vec().unwrap_or_default()).into_owned();
            log.lines().skip(log.lines().count().saturating_sub(8)).collect::<Vec<_>>().join("\n")
        })
    }
}

fn failed(error: TestcontainersError) -> StartError {
    match error {
        TestcontainersError::Client(ClientError::PullImage { .. }) => StartError::NoImage(error.to_string()),
        TestcontainersError::PortNotExposed { .. } => StartError::Stopped,
        _ => StartError::Daemon(error.to_string()),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_a_daemon_on_another_machine_is_remote() {
        assert_eq!(remote_host("tcp://docker:2375").as_deref(), Some("docker"));
        for local in [
            "",
            "unix:///var/run/docker.sock",
            "tcp://localhost:2375",
            "tcp://127.0.0.2:2375",
            "tcp://[::1]:2375",
        ] {
            assert_eq!(remote_host(local), None, "{local}");
        }
        assert!(needs_tls("tcp://docker:2376", "1") && !needs_tls("unix:///var/run/docker.sock", "1"));
    }
}
