//! SQLite and MySQL as shardiff's reference, shards and targets, and the verdict.
//!
//! Nothing here is shared with the planner: a bug that both had would agree with itself.
//!
//! It flows one way. `lower` writes for `storage`, `sqlite` runs what it wrote, `reference` and
//! `write` put the questions, and `rule` judges. `server` knows none of them, and `oracle` joins the two sides.

mod doubt;
mod evaluator;
mod external_answer;
mod lower;
mod observation;
mod oracle;
mod reference;
mod released;
mod rows;
mod rule;
mod server_answer;
mod server_shards;
mod sqlite;
mod storage;
mod store;
mod verdict;
mod write;
mod write_check;

pub use evaluator::{EvaluationError, Evaluator};
pub use observation::Observation;
pub use oracle::{Consult, Oracle};
pub use reference::Reference;
pub use released::*;
pub use rows::Difference;
pub use server_answer::server_answer;
pub use server_shards::MySqlShards;
pub use sqlite::SqliteShards;
pub use store::ShardStore;
pub use verdict::Verdict;
pub use write_check::{WriteCheck, check_write};

use doubt::Doubt;
