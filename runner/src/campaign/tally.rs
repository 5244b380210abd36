//! One worker's counts.

use std::collections::BTreeMap;

use shardiff_model::OverflowClass;
use shardiff_oracle::Verdict;
use shardiff_planner::{Correlation, Strategy};
use shardiff_reports::{Comparison, Counts, Coverage, Report};

use crate::judge::Judgement;

/// A server's messages may differ for each case, and memory must not grow with the run.
const MAX_REASONS: usize = 200;

#[derive(Default)]
pub(crate) struct Tally {
    counts: Counts,
    pub(super) coverage: Coverage,
    pub(super) comparison: Comparison,
}

fn bump(counts: &mut BTreeMap<String, u64>, name: &str) {
    match counts.get_mut(name) {
        Some(count) => *count += 1,
        None => {
            counts.insert(name.into(), 1);
        }
    }
}

impl Tally {
    pub(super) fn add_shrink(&mut self, time: std::time::Duration) {
        *self.counts.shrink_seconds.get_or_insert_default() += time.as_secs_f64();
    }

    pub(crate) fn count(&mut self, judgement: &Judgement) {
        self.add_comparisons(judgement);
        let counts = &mut self.counts;
        counts.cases += 1;
        let (count, reason) = match &judgement.verdict {
            Verdict::Agree => (&mut counts.agree, None),
            Verdict::Mismatch(_) => (&mut counts.mismatch, None),
            Verdict::Unsupported(reason) => (&mut counts.unsupported, Some(format!("unsupported: {reason}"))),
            Verdict::Inconclusive(reason) => {
                (&mut counts.inconclusive, Some(format!("inconclusive: {reason}")))
            }
        };
        *count += 1;
        if let Some(reason) = reason {
            let fits = counts.reasons.len() < MAX_REASONS || counts.reasons.contains_key(&reason);
            bump(&mut counts.reasons, if fits { &reason } else { "other reasons" });
        }
        for how in &judgement.approximations {
            bump(&mut counts.approximations, how);
        }
        let traits = [
            (
                "correlated",
                judgement.correlations.iter().any(|&correlation| correlation != Correlation::None),
            ),
            ("gateway", judgement.attempts.first().is_some_and(|(attempt, _)| attempt.needs_gateway)),
            ("rows", judgement.reference.answer().as_ref().is_ok_and(|rows| !rows.is_empty())),
            ("must", judgement.reference.class() == Some(OverflowClass::Must)),
        ];
        traits.into_iter().filter(|(_, holds)| *holds).for_each(|(name, _)| bump(&mut counts.traits, name));
        Strategy::all()
            .filter(|&strategy| judgement.attempts.iter().any(|(attempt, _)| attempt.uses(strategy)))
            .for_each(|strategy| bump(&mut counts.strategies, strategy.name()));
        judgement.reference.class().iter().for_each(|class| bump(&mut counts.classes, &class.to_string()));
    }

    /// For a case that is judged under several layouts, and counted once.
    pub(crate) fn add_comparisons(&mut self, judgement: &Judgement) {
        self.counts.comparisons += judgement.attempts.len() as u64;
    }

    pub(crate) fn add_to(self, report: &mut Report) {
        report.counts.merge(self.counts);
        if let Some(comparison) = &mut report.comparison {
            comparison.merge(self.comparison);
        }
        report.coverage.get_or_insert_default().merge(self.coverage);
    }
}
