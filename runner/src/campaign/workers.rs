//! Runs the same work on several threads.

use std::panic::{AssertUnwindSafe, catch_unwind};

use crate::error::{Error, Result};

/// Enough for the deepest query that the reader lets through. Only what is used is committed.
const STACK_BYTES: usize = 512 << 20;

pub(crate) fn jobs_by_default() -> usize {
    std::thread::available_parallelism().map_or(1, usize::from)
}

/// Does the work on a thread that has the stack for any query.
pub(crate) fn with_deep_stack<T: Send>(work: impl FnOnce() -> Result<T> + Send) -> Result<T> {
    std::thread::scope(|scope| {
        match std::thread::Builder::new().stack_size(STACK_BYTES).spawn_scoped(scope, work) {
            Ok(thread) => thread.join().unwrap_or(Err(Error::Internal)),
            Err(cause) => Err(Error::Environment(format!("cannot start a thread: {cause}"))),
        }
    })
}

/// Each worker's state, with how its work ended. The state survives a panic.
pub(crate) fn in_parallel<T: Send>(
    jobs: usize,
    fresh: fn() -> T,
    work: impl Fn(&mut T) -> Result<()> + Sync,
) -> Vec<(T, Result<()>)> {
    let worker = || {
        let mut state = fresh();
        let outcome = catch_unwind(AssertUnwindSafe(|| work(&mut state))).unwrap_or(Err(Error::Internal));
        (state, outcome)
    };
    std::thread::scope(|scope| {
        let threads: Vec<_> = (0..jobs)
            .map(|_| std::thread::Builder::new().stack_size(STACK_BYTES).spawn_scoped(scope, worker))
            .collect();
        let ended = |thread: std::io::Result<std::thread::ScopedJoinHandle<_>>| match thread {
            Ok(thread) => thread.join().unwrap_or((fresh(), Err(Error::Internal))),
            Err(cause) => {
                (fresh(), Err(Error::Environment(format!("cannot start a worker: {cause}; lower --jobs"))))
            }
        };
        threads.into_iter().map(ended).collect()
    })
}
