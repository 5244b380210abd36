//! The kinds of server. Each is a module with a [`Kind`], and an entry in [`KINDS`].

mod inspection;
mod interface;
mod mariadb;
mod mysql;
mod prefix;
mod profile;
mod script;
mod spider;
mod tables;
mod vitess;

use std::str::FromStr;
use std::sync::Arc;

use shardiff_model::Failure;

use super::recipe::Recipe;
use super::url::{ServerUrl, UrlError};
use interface::Kind;

pub use inspection::{Inspection, ShardStatement, Unsharded};
pub use interface::Product;
pub(super) use interface::{Staged, System};
pub(super) use prefix::PREFIX;
pub use profile::{Profile, ProfileError};
pub(super) use script::{Edition, Step};
pub use vitess::{ExportError, VtExport, VtTest};

/// The first that fits a server's scheme and version is taken.
const KINDS: &[&Kind] = &[&spider::KIND, &vitess::KIND, &vitess::ONE_SHARD, &mariadb::KIND, &mysql::KIND];

pub(super) fn kind(url: &ServerUrl, version: &str) -> &'static Kind {
    let fits = |kind: &&Kind| kind.scheme == url.scheme && version.contains(kind.mark);
    KINDS.iter().copied().find(fits).unwrap_or(&mysql::KIND)
}

pub(super) fn open(
    url: &ServerUrl,
    version: &str,
    name: &str,
    profile: Option<&Arc<Profile>>,
) -> Box<dyn System> {
    let kind = kind(url, version);
    match profile {
        Some(profile) => Box::new(profile::Profiled::new(kind, profile.clone(), name)),
        None => (kind.open)(kind, url, name),
    }
}

pub(super) fn recipe(scheme: &str, shards: usize) -> Result<Recipe, Failure> {
    let cook = KINDS.iter().filter(|kind| kind.scheme == scheme).find_map(|kind| kind.recipe);
    cook.ok_or_else(|| Failure::Infrastructure(format!("there is no container for {scheme}")))?(shards)
}

impl FromStr for ServerUrl {
    type Err = UrlError;

    fn from_str(text: &str) -> Result<Self, UrlError> {
        let mut url = Self::read(text)?;
        let kind = KINDS.iter().find(|kind| kind.scheme == url.scheme).ok_or(UrlError::Malformed)?;
        (kind.check)(&mut url)?;
        Ok(url)
    }
}
