//! Which partitions of which runs a report holds, so that a merge can tell when one is missing.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

/// One partition of a fuzz run. A run that is not partitioned is the first of one.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Part {
    /// What the partitions of one run have in common: the seed, the number of cases, and the kinds of server.
    pub run: String,
    /// Counted from 1.
    pub number: u64,
    pub of: u64,
    /// All else that decides its cases. Partitions of one run may differ here, as when only one has `--from`.
    pub settings: String,
}

impl Part {
    #[doc(hidden)]
    pub fn new(run: String, (number, of): (u64, u64), settings: String) -> Self {
        Self { run, number, of, settings }
    }
}

/// A sentence for each run that lacks a partition, and for each partition that is there twice.
pub(crate) fn gaps(parts: &[Part]) -> Vec<String> {
    const MAX_NAMED: usize = 10;
    let mut runs: BTreeMap<(&str, u64), Vec<&Part>> = BTreeMap::new();
    for part in parts.iter().filter(|part| part.of > 1) {
        runs.entry((&part.run, part.of)).or_default().push(part);
    }
    let mut gaps = Vec::new();
    for ((run, of), present) in runs {
        let missing = (1..=of).filter(|number| present.iter().all(|part| part.number != *number));
        gaps.extend(
            missing.take(MAX_NAMED).map(|number| format!("partition {number}/{of} of {run} is missing")),
        );
        let repeated =
            present.iter().enumerate().filter(|(position, part)| present[..*position].contains(part));
        gaps.extend(
            repeated.map(|(_, part)| format!("partition {}/{of} of {run} is given twice", part.number)),
        );
    }
    gaps.dedup();
    gaps
}
