//! How the target did beside a baseline, which is another build that ran the same cases.

use serde::{Deserialize, Serialize};

use crate::words::plural;

/// How many cases each list keeps, so that a report does not grow with the run.
const MAX_LISTED: usize = 50;

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Comparison {
    /// The baseline's name.
    pub baseline: String,
    /// The cases that got worse. Only these are findings.
    pub regressed: u64,
    /// The cases that the target answers rightly, and the baseline did not.
    pub improved: u64,
    pub failed_on_both: u64,
    /// The cases that both answer rightly, but for which the target asks more shards.
    pub widened: u64,
    /// The first of the `improved` cases.
    pub improvements: Vec<ChangedCase>,
    /// The first of the `widened` cases.
    pub widenings: Vec<ChangedCase>,
}

/// A case that the two builds treat differently, though it is no finding.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct ChangedCase {
    /// Its index in its run.
    pub case: u64,
    pub query: String,
    /// What has changed, in a few words.
    pub change: String,
}

#[doc(hidden)]
impl Comparison {
    pub fn with(baseline: String) -> Self {
        Self { baseline, ..Self::default() }
    }

    pub fn add_improved(&mut self, case: u64, query: &str, change: String) {
        self.improved += 1;
        keep_first(&mut self.improvements, [ChangedCase { case, query: query.into(), change }]);
    }

    pub fn add_widened(&mut self, case: u64, query: &str, change: String) {
        self.widened += 1;
        keep_first(&mut self.widenings, [ChangedCase { case, query: query.into(), change }]);
    }

    pub fn merge(&mut self, other: Self) {
        if self.baseline.is_empty() {
            self.baseline = other.baseline;
        }
        self.regressed += other.regressed;
        self.improved += other.improved;
        self.failed_on_both += other.failed_on_both;
        self.widened += other.widened;
        keep_first(&mut self.improvements, other.improvements);
        keep_first(&mut self.widenings, other.widenings);
    }
}

impl Comparison {
    pub(crate) fn summary(&self) -> String {
        format!(
            "against the baseline, {}: {} regressed, {} improved, {} failed on both, {} reached more shards",
            self.baseline,
            plural(self.regressed, "case"),
            self.improved,
            self.failed_on_both,
            self.widened
        )
    }
}

fn keep_first(listed: &mut Vec<ChangedCase>, more: impl IntoIterator<Item = ChangedCase>) {
    listed.extend(more);
    listed.sort_by_key(|changed| changed.case);
    listed.truncate(MAX_LISTED);
}
