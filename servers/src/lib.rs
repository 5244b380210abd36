//! Servers that speak MySQL's protocol: a user's own, or one that shardiff starts in a container.
//!
//! A [`Server`] is where one is, and a [`Session`] a connection that outlives its crashes. All that
//! differs between kinds of server is behind the interface in `system`.
//!
//! This crate serves shardiff's other crates, and promises nothing of its own. The items that
//! `shardiff-oracle` re-exports were released there, and keep working.

mod carried;
mod channel;
#[cfg_attr(not(feature = "containers"), path = "no_container.rs")]
mod container;
mod delivery;
mod host;
mod link;
mod random;
mod recipe;
mod session;
mod system;
mod url;
mod wire;

pub use self::url::{ServerUrl, UrlError};
pub use host::Server;
pub use session::{Client, Session, SessionOptions, Shown};
pub use system::{
    ExportError, Inspection, Product, Profile, ProfileError, ShardStatement, Unsharded, VtExport, VtTest,
};
