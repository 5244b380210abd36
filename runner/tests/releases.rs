//! Programs written against each release. They are checked by being compiled, and are never run.
#![allow(
    dead_code,
    deprecated,
    unreachable_patterns,
    clippy::all,
    reason = "they are generated, and use each item once"
)]

mod first {
    include!("releases/6ceefdb.rs");
}

mod second {
    include!("releases/068c8d0.rs");
}
