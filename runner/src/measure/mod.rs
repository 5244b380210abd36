//! Measures the tester against the planted faults. Nothing here has a say in a run of `fuzz`.

mod detection;
mod grouping;
mod survey;

use std::sync::atomic::{AtomicUsize, Ordering};
use std::time::Duration;

use shardiff_generator::Generator;
use shardiff_harness::Strategies;
use shardiff_planner::Fault;

use crate::campaign::{Progress, in_parallel};
use crate::error::{Error, Result};
use crate::interrupt;
use crate::judge::{Conditions, Judge, Setup};

pub(crate) use detection::Detections;
pub(crate) use grouping::Grouping;

/// As long as `fuzz` gives a shrink.
const SHRINK_TIMEOUT: Duration = Duration::from_secs(120);

pub(crate) struct Bench<'a> {
    pub(crate) setup: &'a Setup,
    /// For a seed.
    pub(crate) generator: &'a (dyn Fn(u64) -> Generator + Sync),
    pub(crate) faults: Vec<Fault>,
    pub(crate) jobs: usize,
}

impl Bench<'_> {
    /// What comes of each task, in their order.
    fn each<T: Sync, R: Send>(
        &self,
        noun: &'static str,
        tasks: &[T],
        work: impl Fn(&mut Judge, &T) -> Result<R> + Sync,
    ) -> Result<Vec<R>> {
        let (next, progress) = (AtomicUsize::new(0), Progress::new(noun, Some(tasks.len() as u64), None));
        let workers = in_parallel(self.jobs, Vec::new, |done| {
            let mut judge = self.setup.judge()?;
            loop {
                let number = next.fetch_add(1, Ordering::Relaxed);
                let Some(task) = tasks.get(number) else { return Ok(()) };
                done.push((number, work(&mut judge, task)?));
                progress.step();
            }
        });
        let mut results = Vec::new();
        for (done, outcome) in workers {
            outcome?;
            results.extend(done);
        }
        results.sort_by_key(|(number, _)| *number);
        Ok(results.into_iter().map(|(_, result)| result).collect())
    }
}

fn planting(faults: &[Fault]) -> Conditions {
    Conditions { strategies: Strategies::All, faults: faults.to_vec() }
}

/// Figures from part of a measurement would pass for the whole.
fn check_interrupt() -> Result<()> {
    if interrupt::requested() {
        Err(Error::Usage("interrupted before the measurement was complete".into()))
    } else {
        Ok(())
    }
}

fn median(values: impl Iterator<Item = f64>) -> f64 {
    let mut values: Vec<f64> = values.filter(|value| !value.is_nan()).collect();
    values.sort_by(f64::total_cmp);
    values.get(values.len() / 2).map_or(f64::NAN, |upper| (upper + values[(values.len() - 1) / 2]) / 2.0)
}
