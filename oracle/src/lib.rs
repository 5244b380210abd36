//! The right answer to a case, and the verdict on a target's answer.
//!
//! It evaluates queries with none of the planner's code, since a bug that both had would agree with itself.
//! What the two do share is in the model: the parser, the comparison of values, and the storing of a value.
//!
//! It flows one way. `lower` rewrites a query for SQLite, and `sqlite` runs it. `reference` and `write` make the
//! right answer of that, and `oracle` checks it against a server's if there is one. `rule` then judges a target's
//! answer, and `review` has the steps that may revise its verdict. Where a server and SQLite disagree,
//! `contradiction` looks for evidence against the server.
//!
//! An item that is hidden from these pages serves shardiff's other crates, and promises nothing.

mod contradiction;
mod doubt;
mod equivalent;
mod evaluator;
mod external_answer;
mod lower;
mod observation;
mod oracle;
mod reference;
mod released;
mod review;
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

pub use contradiction::Contradiction;
pub use evaluator::{EvaluationError, Evaluator};
pub use observation::Observation;
pub use oracle::{Consult, Oracle};
pub use reference::Reference;
pub use released::*;
pub use review::{SuiteResult, is_internal};
pub use rows::Difference;
pub use server_answer::server_answer;
pub use server_shards::MySqlShards;
pub use sqlite::SqliteShards;
pub use store::ShardStore;
pub use verdict::Verdict;
pub use write_check::{WriteCheck, check_write};

use doubt::Doubt;
