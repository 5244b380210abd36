//! Hands out the cases of a run, a database at a time.

use std::ops::Range;
use std::str::FromStr;
use std::sync::atomic::{AtomicU64, Ordering};

use shardiff_generator::CASES_PER_DATABASE;

/// The K-th of N parts, with K counted from 0.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Partition {
    pub(crate) index: u64,
    pub(crate) of: u64,
}

impl FromStr for Partition {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        match text
            .split_once('/')
            .and_then(|(part, of)| Some((part.parse::<u32>().ok()?, of.parse::<u32>().ok()?)))
        {
            Some((part @ 1.., of)) if part <= of => Ok(Self { index: (part - 1).into(), of: of.into() }),
            _ => Err("expected K/N with K from 1 to N, such as 2/4"),
        }
    }
}

pub(crate) struct Schedule {
    /// `None` when only time ends the run.
    cases: Option<Range<u64>>,
    partition: Partition,
    taken: AtomicU64,
}

impl Schedule {
    /// Partitions take equal runs of the cases; with no number of cases, they take databases in turn.
    pub(crate) fn new(cases: Option<u64>, partition: Partition) -> Self {
        let edge =
            |cases: u64, part: u64| (u128::from(cases) * u128::from(part) / u128::from(partition.of)) as u64;
        Self {
            cases: cases.map(|cases| edge(cases, partition.index)..edge(cases, partition.index + 1)),
            partition,
            taken: AtomicU64::new(0),
        }
    }

    pub(super) fn total(&self) -> Option<u64> {
        self.cases.as_ref().map(|cases| cases.end - cases.start)
    }

    pub(crate) fn next(&self) -> Option<Range<u64>> {
        let taken = self.taken.fetch_add(1, Ordering::Relaxed);
        let (database, within) = match &self.cases {
            Some(cases) => (cases.start / CASES_PER_DATABASE + taken, cases.clone()),
            None => (taken.checked_mul(self.partition.of)? + self.partition.index, 0..u64::MAX),
        };
        let start = database.checked_mul(CASES_PER_DATABASE)?;
        Some(start.max(within.start)..start.saturating_add(CASES_PER_DATABASE).min(within.end))
            .filter(|block| !block.is_empty())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn indexes(cases: Option<u64>, index: u64, blocks: usize) -> Vec<u64> {
        let schedule = Schedule::new(cases, Partition { index, of: 3 });
        std::iter::from_fn(|| schedule.next()).take(blocks).flatten().collect()
    }

    #[test]
    fn partitions_cover_each_case_once() {
        for cases in [0, 2, 100, 1001] {
            let all: Vec<u64> = (0..3).flat_map(|index| indexes(Some(cases), index, usize::MAX)).collect();
            assert_eq!(all, (0..cases).collect::<Vec<_>>());
        }
        let mut timed: Vec<u64> = (0..3).flat_map(|index| indexes(None, index, 4)).collect();
        timed.sort();
        assert_eq!(timed, (0..12 * CASES_PER_DATABASE).collect::<Vec<_>>());
    }
}
