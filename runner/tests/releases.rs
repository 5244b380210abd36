//! Programs written against each release. They are checked by being compiled, and are never run.

#[allow(dead_code, unreachable_patterns, clippy::all, reason = "it is generated, and uses each item once")]
mod first {
    include!("releases/6ceefdb.rs");
}
