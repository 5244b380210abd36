//! Runs cases on the system under test: the bundled planner with its shards, or a server.
//!
//! This is the part of the runner that handles each plan and each statement. It is a crate of its own
//! so that it alone is optimised, and it is for the runner alone.

mod bridge;
mod conditions;
mod panics;
mod target;

pub use conditions::{Conditions, Strategies, Task};
pub use panics::install_panic_hook;
pub use target::{Attempt, Explanation, Run, Target};
