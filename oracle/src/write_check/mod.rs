//! Makes a write's answer of what it leaves behind: its table's rows, as long as nothing else is amiss.

mod by_queries;
mod on_shards;

pub use by_queries::check_write;
pub use on_shards::WriteCheck;
