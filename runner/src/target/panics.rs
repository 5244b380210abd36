//! Makes a panic of an engine in this process a finding.

use std::cell::Cell;
use std::panic::{AssertUnwindSafe, catch_unwind};

use shardiff_model::Failure;

thread_local! {
    static IS_GUARDED: Cell<bool> = const { Cell::new(false) };
}

/// Keeps the panics that become findings off the terminal. Only a program should call it, never a library.
pub(crate) fn silence_caught_panics() {
    let default = std::panic::take_hook();
    std::panic::set_hook(Box::new(move |info| {
        if !IS_GUARDED.get() {
            default(info);
        }
    }));
}

pub(crate) fn guarded<T>(who: &str, work: impl FnOnce() -> Result<T, Failure>) -> Result<T, Failure> {
    let was_guarded = IS_GUARDED.replace(true);
    let outcome = catch_unwind(AssertUnwindSafe(work));
    IS_GUARDED.set(was_guarded);
    outcome.unwrap_or_else(|payload| {
        let message =
            payload.downcast_ref::<String>().map(String::as_str).or(payload.downcast_ref::<&str>().copied());
        Err(Failure::panic(who, message.unwrap_or("no message")))
    })
}
