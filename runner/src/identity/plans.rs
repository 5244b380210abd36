//! Says what a failure needs of the bundled planner.

use shardiff_model::Case;
use shardiff_oracle::Verdict;
use shardiff_planner::Strategy;

use super::Words;
use crate::judge::{Conditions, Judgement, Target};

fn failed(verdict: &Verdict) -> bool {
    matches!(verdict, Verdict::Mismatch(_))
}

/// What all the failing plans of the loaded case have in common, and what sets them apart from the rest.
pub(super) fn needs(target: &Target, case: &Case, judgement: &Judgement, conditions: &Conditions) -> Words {
    let failing = judgement.attempts.iter().filter(|(_, verdict)| failed(verdict));
    let common =
        failing.map(|(attempt, _)| target.traits(case, conditions, attempt.forced)).reduce(|a, b| &a & &b);
    let mut needs: Words = common.into_iter().flatten().map(String::from).collect();
    if judgement.attempts.iter().all(|(_, verdict)| failed(verdict)) {
        needs.insert("every-plan".into());
        return needs;
    }
    let separates = |strategy: &Strategy| {
        judgement.attempts.iter().all(|(attempt, verdict)| {
            attempt.choices.iter().any(|(_, chosen)| chosen == strategy) == failed(verdict)
        })
    };
    needs.extend(Strategy::all().find(separates).map(|strategy| format!("by-{}", strategy.name())));
    needs.insert("some-plans".into());
    needs
}
