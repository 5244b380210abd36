//! Servers that speak MySQL's protocol: a user's own, or one that we start in a container.
//!
//! A [`Server`] is where one is, and a [`Session`] a connection that outlives its crashes. All that
//! differs between kinds of server is behind the interface in `system`.

mod carried;
mod channel;
mod container;
mod delivery;
mod host;
mod link;
mod random;
mod recovery;
mod session;
mod shards;
mod switches;
mod system;
mod url;
mod wire;
mod writing;

pub use self::url::{ServerUrl, UrlError};
pub use host::Server;
pub use recovery::{has_stayed_away, is_dropped_connection};
pub use session::{Session, SessionOptions};
pub use shards::MySqlShards;
pub use system::{Inspection, Product, Profile, ProfileError, ShardStatement, Unsharded};
