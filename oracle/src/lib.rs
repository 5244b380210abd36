//! SQLite and MySQL as shardiff's reference, shards and targets, and the verdict.
//!
//! Nothing here is shared with the planner: a bug that both had would agree with itself.
//!
//! It flows one way. `lower` writes for `storage`, `sqlite` runs what it wrote, `reference` and
//! `write` put the questions, and `rule` judges. `server` knows none of them, and `oracle` joins the two sides.

mod aftermath;
mod bare;
mod doubt;
mod evaluator;
mod lower;
mod observation;
mod oracle;
mod reference;
mod rows;
mod rule;
mod server;
mod sqlite;
mod storage;
mod store;
mod verdict;
mod write;

pub use aftermath::Aftermath;
pub use evaluator::{EvaluationError, Evaluator};
pub use observation::Observation;
pub use oracle::{Consult, Oracle};
pub use reference::Reference;
pub use rows::Difference;
pub use server::{
    Inspection, MySqlShards, Product, Profile, ProfileError, Server, ServerUrl, Session, SessionOptions,
    ShardStatement, Unsharded, UrlError, has_stayed_away, is_dropped_connection,
};
pub use sqlite::SqliteShards;
pub use store::ShardStore;
pub use verdict::Verdict;

use doubt::Doubt;
