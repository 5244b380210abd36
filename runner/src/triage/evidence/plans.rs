//! Says what a failure needs of the plans of a target that shows them.

use std::collections::BTreeSet;

use shardiff_model::Case;
use shardiff_oracle::Verdict;
use shardiff_planner::Strategy;

use super::Words;
use crate::judge::Judgement;
use crate::target::{Conditions, Target};

fn failed(verdict: &Verdict) -> bool {
    matches!(verdict, Verdict::Mismatch(_))
}

/// What all the failing plans of the loaded case have in common.
fn traits(
    target: &dyn Target,
    case: &Case,
    judgement: &Judgement,
    conditions: &Conditions,
) -> BTreeSet<&'static str> {
    let failing = judgement.attempts.iter().filter(|(_, verdict)| failed(verdict));
    let of_each = failing.map(|(attempt, _)| target.plan_traits(case, conditions, attempt.forced));
    of_each.reduce(|a, b| &a & &b).unwrap_or_default()
}

/// The same without what the layout decides: where an operator runs, and how rows are counted.
pub(crate) fn operators(
    target: &dyn Target,
    case: &Case,
    judgement: &Judgement,
    conditions: &Conditions,
) -> BTreeSet<&'static str> {
    let operator = |name: &'static str| match name {
        "counted-rows" => Some("limit"),
        _ => name.strip_prefix("gateway-").or(name.strip_prefix("shard-")),
    };
    traits(target, case, judgement, conditions).into_iter().filter_map(operator).collect()
}

/// What the failing plans have in common, and what sets them apart from the rest.
pub(super) fn needs(
    target: &dyn Target,
    case: &Case,
    judgement: &Judgement,
    conditions: &Conditions,
) -> Words {
    let mut needs: Words =
        traits(target, case, judgement, conditions).into_iter().map(String::from).collect();
    if judgement.attempts.iter().all(|(_, verdict)| failed(verdict)) {
        needs.insert("every-plan".into());
        return needs;
    }
    let separates = |strategy: &Strategy| {
        judgement.attempts.iter().all(|(attempt, verdict)| attempt.uses(*strategy) == failed(verdict))
    };
    needs.extend(Strategy::all().find(separates).map(|strategy| format!("by-{}", strategy.name())));
    needs.insert("some-plans".into());
    needs
}
