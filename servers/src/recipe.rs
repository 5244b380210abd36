//! How to run the image of one kind of server.

use super::url::{ServerUrl, Tls};

#[derive(Clone)]
#[cfg_attr(not(feature = "containers"), expect(dead_code))]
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
    /// The URL of root at a container's `address`, with no TLS.
    pub(super) fn root_at(address: &str) -> ServerUrl {
        ServerUrl { tls: Tls::Disabled, ..ServerUrl::read(address).expect("a recipe's address is a URL") }
    }
}
