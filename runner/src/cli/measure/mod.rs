//! Measures the tester against the planted faults. Nothing here has a say in a run of `fuzz`.

mod detection;
mod grouping;
mod opaque;
mod survey;

use std::sync::atomic::{AtomicUsize, Ordering};
use std::time::Duration;

use crate::target::Strategies;
use shardiff_generator::Generator;
use shardiff_planner::Fault;

use crate::campaign::in_parallel;
use crate::console::Progress;
use crate::error::{Error, Result};
use crate::judge::Judge;
use crate::setup::Setup;
use crate::target::Conditions;

pub(crate) use detection::Detections;
pub(crate) use grouping::Grouping;
pub(crate) use opaque::hide_plans;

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
        let (next, progress) =
            (AtomicUsize::new(0), Progress::new(self.setup.console, noun, Some(tasks.len() as u64), None));
        let workers = in_parallel(self.jobs, Vec::new, |done| {
            let mut judge = Judge::new(self.setup)?;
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
    Conditions::new(Strategies::All, faults.to_vec())
}

/// Figures from part of a measurement would pass for the whole.
fn check_interrupt(judge: &Judge) -> Result<()> {
    if judge.setup.is_stopping() {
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
