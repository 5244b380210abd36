//! Makes a panic of the planner a finding.

use std::cell::RefCell;
use std::panic::{AssertUnwindSafe, catch_unwind};

use shardiff_model::Failure;

thread_local! {
    /// `Some` while the planner runs, whose panics are findings and are kept off the terminal.
    static PANIC: RefCell<Option<String>> = const { RefCell::new(None) };
}

pub fn install_panic_hook() {
    let default = std::panic::take_hook();
    std::panic::set_hook(Box::new(move |info| {
        PANIC.with_borrow_mut(|caught| match caught {
            Some(message) => {
                *message = format!("the planner panicked: {}", info.payload_as_str().unwrap_or("no message"))
            }
            None => default(info),
        });
    }));
}

pub(crate) fn guarded<T>(work: impl FnOnce() -> Result<T, Failure>) -> Result<T, Failure> {
    PANIC.set(Some(String::new()));
    let outcome = catch_unwind(AssertUnwindSafe(work));
    let message = PANIC.take().unwrap_or_default();
    outcome.unwrap_or(Err(Failure::Crash(message)))
}
