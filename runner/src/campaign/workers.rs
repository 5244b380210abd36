//! Runs the same work on several threads.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::{Mutex, PoisonError};

use crate::error::{Error, Result};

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

/// Deals out the positions of a list in runs, since neighbours often have the same tables. The runs
/// get shorter towards the end, so that the workers finish together.
pub(crate) struct Shares {
    next: Mutex<usize>,
    total: usize,
    jobs: usize,
}

impl Shares {
    pub(crate) fn new(total: usize, jobs: usize) -> Self {
        Self { next: Mutex::new(0), total, jobs }
    }

    /// One worker's positions.
    pub(crate) fn take(&self) -> impl Iterator<Item = usize> {
        const LONGEST: usize = 250;
        let run = || {
            let mut next = self.next.lock().unwrap_or_else(PoisonError::into_inner);
            let left = Some(self.total - *next).filter(|&left| left > 0)?;
            let start = *next;
            *next += (left / self.jobs.saturating_mul(8)).clamp(1, LONGEST);
            Some(start..*next)
        };
        std::iter::from_fn(run).flatten()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_position_goes_to_one_worker_and_neighbours_stay_together() {
        let shares = Shares::new(5000, 2);
        let (mut first, mut second) = (shares.take(), shares.take());
        let mut taken: Vec<usize> =
            [first.next(), second.next(), first.next()].into_iter().flatten().collect();
        assert_eq!(taken, [0, 250, 1]);
        taken.extend(second.chain(first));
        taken.sort_unstable();
        assert_eq!(taken, (0..5000).collect::<Vec<_>>());
    }
}
