//! The case file format of shardiff, and the store of findings.
//!
//! A case file is plain MySQL with directives in comments. The module `format` prints one, and reads
//! back exactly that. The module `import` takes anything else, such as a dump or a pasted bug report, by
//! running its set-up. Either way a file is read into the model, and never sent to a server as it stands.

mod edit;
mod encoding;
mod entry;
mod error;
mod format;
mod import;
mod invalid;
mod open;
mod recording;
mod released;
mod store;

pub use edit::{bless, mark_known};
pub use entry::Entry;
pub use error::{Problem, ReadError};
pub use format::print::print;
pub use format::setting::is_plain_setting;
pub use open::{parse, read_file, read_schema, read_text};
pub use recording::Recording;
pub use released::*;
pub use store::{Saved, Store, list, write_atomically};

/// The newest version of the case format. A case is written in the oldest one that can hold it.
pub const FORMAT: u64 = 2;
