//! The mark by which shardiff knows its own objects on a server.

/// Whatever shardiff creates or drops on a server has this prefix.
pub(crate) const PREFIX: &str = "shardiff_";
