//! A throw-away server in Docker.

use std::collections::HashMap;
use std::net::{Ipv4Addr, TcpStream};
use std::path::Path;

use shardiff_model::Failure;
use testcontainers::bollard::models::PortBinding;
use testcontainers::core::error::{ClientError, TestcontainersError};
use testcontainers::core::{IntoContainerPort, Mount};
use testcontainers::runners::SyncRunner;
use testcontainers::{GenericImage, ImageExt};

use super::recipe::Recipe;
use super::url::ServerUrl;

/// It is removed when dropped.
pub(super) struct Container(testcontainers::Container<GenericImage>);

impl Container {
    /// Also gives the URL at which its server will be reached.
    pub(super) fn start(image: &str, recipe: &Recipe) -> Result<(Self, ServerUrl), Failure> {
        let (name, tag) =
            image.rsplit_once(':').filter(|(_, tag)| !tag.contains('/')).unwrap_or((image, "latest"));
        let port = recipe.url.port;
        let [docker_host, verify] =
            ["DOCKER_HOST", "DOCKER_TLS_VERIFY"].map(|name| std::env::var(name).unwrap_or_default());
        if needs_tls(&docker_host, &verify) {
            return Err(Failure::Infrastructure(format!(
                "shardiff cannot speak TLS to a Docker daemon. Use its socket or a plain tcp:// one, or start \
                 {image} yourself and give it as {}://…",
                recipe.url.scheme
            )));
        }
        let remote = remote_host(&docker_host);
        let interface = if remote.is_some() { "0.0.0.0" } else { "127.0.0.1" };
        let mut request = GenericImage::new(name, tag)
            .with_exposed_port(port.tcp())
            .with_label("shardiff.pid", std::process::id().to_string())
            .with_cmd(recipe.command.clone())
            .with_host_config_modifier(move |host| {
                let binding = PortBinding { host_ip: Some(interface.into()), host_port: Some(String::new()) };
                host.publish_all_ports = Some(false);
                host.port_bindings = Some(HashMap::from([(format!("{port}/tcp"), Some(vec![binding]))]));
            });
        for (name, value) in &recipe.environment {
            request = request.with_env_var(*name, value);
        }
        if let Some(folder) = recipe.scratch {
            request = request.with_mount(Mount::tmpfs_mount(folder));
        }
        let failed = |error| Failure::Infrastructure(advice(image, &recipe.url.scheme, &error));
        let container = request.start().map_err(failed)?;
        let published = container.get_host_port_ipv4(port).map_err(failed)?;
        // From inside a container that was given the host's socket, the host's loopback is out of reach.
        let is_sibling = || {
            Path::new("/.dockerenv").exists() && TcpStream::connect((Ipv4Addr::LOCALHOST, published)).is_err()
        };
        let (host, port) = match remote {
            Some(host) => (host, published),
            None if is_sibling() && container.is_running().unwrap_or(false) => {
                (container.get_bridge_ip_address().map_err(failed)?.to_string(), port)
            }
            None => (Ipv4Addr::LOCALHOST.to_string(), published),
        };
        Ok((Self(container), ServerUrl { host, port, ..recipe.url.clone() }))
    }

    pub(super) fn id(&self) -> &str {
        self.0.id()
    }

    /// The end of its log, if it has stopped.
    pub(super) fn last_words(&self) -> Option<String> {
        (!self.0.is_running().unwrap_or(false)).then(|| {
            let log = String::from_utf8_lossy(&self.0.stderr_to_vec().unwrap_or_default()).into_owned();
            log.lines().skip(log.lines().count().saturating_sub(8)).collect::<Vec<_>>().join("\n")
        })
    }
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

fn advice(image: &str, scheme: &str, error: &TestcontainersError) -> String {
    match error {
        TestcontainersError::Client(ClientError::PullImage { .. }) => format!(
            "the image {image} is not here and could not be pulled ({error}). Pull it, or name another with \
             --{scheme}-image{}",
            if scheme == "mysql" { "; scripts/build-image builds one without a registry" } else { "" }
        ),
        TestcontainersError::PortNotExposed { .. } => {
            format!("the image {image} stopped at once; is it the right one for --{scheme}-image?")
        }
        _ => format!(
            "Docker could not start {image} ({error}). Start Docker or set DOCKER_HOST, or give a running \
             server as {scheme}://USER:PASSWORD@HOST:PORT"
        ),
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
