//! The case file format of shardiff, and the store of findings.
//!
//! A case file is plain MySQL with directives in comments, so a pasted bug report or a dump is
//! already one. It is read into the model and never sent to a server as it stands.

mod bless;
mod encoding;
mod error;
mod known;
mod read;
mod recording;
mod rewrite;
mod store;
mod write;

pub use bless::bless;
pub use error::{Problem, ReadError};
pub use known::mark_known;
pub use read::{Entry, Series, is_plain_setting, parse, read_file, read_schema, read_text};
pub use recording::Recording;
pub use store::{Saved, Store, list, write_atomically};
pub use write::{FORMAT, print};
