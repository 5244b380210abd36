//! A throw-away server in Docker. Any image that takes the official one's variables will do.

use std::collections::HashMap;

use shardiff_model::Failure;
use testcontainers::bollard::models::PortBinding;
use testcontainers::core::error::{ClientError, TestcontainersError};
use testcontainers::core::{IntoContainerPort, Mount};
use testcontainers::runners::SyncRunner;
use testcontainers::{GenericImage, ImageExt};

use super::url::{ServerUrl, Tls};

/// Nothing has to survive a crash, so nothing waits for the disk.
const ARGUMENTS: [&str; 6] = [
    "--skip-log-bin",
    "--performance-schema=OFF",
    "--innodb-flush-log-at-trx-commit=0",
    "--innodb-file-per-table=OFF",
    "--max-connections=2000",
    "--loose-mysqlx=OFF",
];

/// Removed when dropped.
pub(super) struct Container(testcontainers::Container<GenericImage>);

impl Container {
    pub(super) fn start(image: &str) -> Result<(Self, ServerUrl), Failure> {
        let (name, tag) =
            image.rsplit_once(':').filter(|(_, tag)| !tag.contains('/')).unwrap_or((image, "latest"));
        let password = super::random_name(24)?;
        let failed = |error| Failure::Infrastructure(advice(image, &error));
        let container = GenericImage::new(name, tag)
            .with_exposed_port(3306.tcp())
            .with_env_var("MYSQL_ROOT_PASSWORD", &password)
            .with_env_var("MYSQL_INITDB_SKIP_TZINFO", "1")
            .with_label("shardiff.pid", std::process::id().to_string())
            .with_mount(Mount::tmpfs_mount("/var/lib/mysql"))
            .with_cmd(ARGUMENTS)
            .with_host_config_modifier(|host| {
                let loopback =
                    PortBinding { host_ip: Some("127.0.0.1".into()), host_port: Some(String::new()) };
                host.publish_all_ports = Some(false);
                host.port_bindings = Some(HashMap::from([("3306/tcp".into(), Some(vec![loopback]))]));
            })
            .start()
            .map_err(failed)?;
        let port = container.get_host_port_ipv4(3306).map_err(failed)?;
        let url = ServerUrl {
            spider: false,
            user: "root".into(),
            password,
            host: "127.0.0.1".into(),
            port,
            tls: Tls::Disabled,
            authority: None,
        };
        Ok((Self(container), url))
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

fn advice(image: &str, error: &TestcontainersError) -> String {
    match error {
        TestcontainersError::Client(ClientError::PullImage { .. }) => format!(
            "the image {image} is not here and could not be pulled ({error}). Pull it, or name another with \
             --mysql-image; scripts/build-image builds one without a registry"
        ),
        TestcontainersError::PortNotExposed { .. } => {
            format!("the image {image} stopped at once; is it a MySQL or MariaDB server?")
        }
        _ => format!(
            "Docker could not start {image} ({error}). Start Docker or set DOCKER_HOST, or give a running \
             server as mysql://USER:PASSWORD@HOST:PORT"
        ),
    }
}
