//! A server that a flag names, once it answers.

use std::path::Path;
use std::sync::Arc;

use shardiff_model::DEFAULT_SHARDS;
use shardiff_servers::{Product, Profile, ProfileError, Server};

use crate::cli::{Endpoint, SystemArgs};
use crate::error::{Error, Result};
use crate::{interrupt, output};

pub(super) struct Reached {
    pub(super) endpoint: Endpoint,
    pub(super) server: Arc<Server>,
    pub(super) product: Product,
}

pub(super) fn read_profile(file: &Path) -> Result<Arc<Profile>> {
    let wrong = |error: ProfileError| Error::Usage(format!("{}:{}: {error}", file.display(), error.line));
    shardiff_corpus::read_text(file)?.parse().map(Arc::new).map_err(wrong)
}

impl Reached {
    /// `None` for what is built in.
    pub(super) fn new(
        endpoint: Endpoint,
        role: &str,
        args: &SystemArgs,
        profile: Option<&Arc<Profile>>,
    ) -> Result<Option<Self>> {
        let server = match &endpoint {
            Endpoint::BuiltIn => return Ok(None),
            Endpoint::Url(url) => Server::connect(url.clone(), interrupt::flag())?,
            Endpoint::Container(scheme) => {
                let image = args.image(scheme);
                output::note(&format!("starting {image} for the {role}"));
                let server = Server::start_for(
                    scheme,
                    image,
                    args.shards.unwrap_or(DEFAULT_SHARDS),
                    interrupt::flag(),
                )?;
                output::note(&format!(
                    "container {:.12} answers as {}",
                    server.container_id().unwrap_or_default(),
                    server.version()
                ));
                interrupt::guard(&server);
                server
            }
        };
        Ok(Some(Self { product: server.product(profile), endpoint, server }))
    }

    pub(super) fn name(&self) -> String {
        self.product.name.clone()
    }

    /// As the flag would be given again, without any password.
    pub(super) fn value(&self) -> String {
        match &self.endpoint {
            Endpoint::Url(url) => url.to_string(),
            Endpoint::Container(scheme) => (*scheme).into(),
            Endpoint::BuiltIn => String::new(),
        }
    }
}
