//! Runs the same work on several threads.

use std::panic::{AssertUnwindSafe, catch_unwind};

use crate::error::{Error, Result};

/// Each worker's state, with how its work ended. The state survives a panic.
pub(crate) fn in_parallel<T: Send>(
    jobs: usize,
    fresh: fn() -> T,
    work: impl Fn(&mut T) -> Result<()> + Sync,
) -> Vec<(T, Result<()>)> {
    let worker = || {
        crate::allocator::enable();
        let mut state = fresh();
        let outcome = catch_unwind(AssertUnwindSafe(|| work(&mut state))).unwrap_or(Err(Error::Internal));
        (state, outcome)
    };
    std::thread::scope(|scope| {
        let threads: Vec<_> = (0..jobs).map(|_| crate::thread().spawn_scoped(scope, worker)).collect();
        let ended = |thread: std::io::Result<std::thread::ScopedJoinHandle<_>>| match thread {
            Ok(thread) => thread.join().unwrap_or((fresh(), Err(Error::Internal))),
            Err(cause) => {
                (fresh(), Err(Error::Environment(format!("cannot start a worker: {cause}; lower --jobs"))))
            }
        };
        threads.into_iter().map(ended).collect()
    })
}
