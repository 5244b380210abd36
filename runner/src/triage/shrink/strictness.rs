//! How nearly a smaller case fails as the one before it did.
//!
//! Any step of a shrink can leave one bug for another, and the larger the case, the more bugs it has
//! the makings of. So a shrink first takes the steps that keep the very same mistake, and lets the
//! mistake change only once the case is small.

use shardiff_model::{Row, Value};
use shardiff_oracle::Difference;

use crate::judge::Judgement;
use crate::triage::evidence::manner;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum ShrinkStrictness {
    /// It is wrong in the same manner, and by no value that was not among the wrong rows before.
    Values,
    Manner,
    /// Only the class and the errors are the same.
    Symptom,
}

fn difference(judgement: &Judgement) -> Difference {
    judgement.wrong_answer().map(|wrong| judgement.reference.difference(wrong)).unwrap_or_default()
}

fn is_made_of(rows: &[Row], earlier: &[Row]) -> bool {
    let values: std::collections::HashSet<&Value> = earlier.iter().flatten().collect();
    rows.iter().flatten().all(|value| values.contains(value))
}

impl ShrinkStrictness {
    pub(super) fn allows(self, before: &Judgement, after: &Judgement) -> bool {
        let manners = [manner(before), manner(after)];
        match self {
            // A step after which a NULL comes where one went, or the other way round, has met another bug.
            Self::Symptom => manners[0] == manners[1] || !manners.iter().all(|manner| manner.is_about_null()),
            _ if manners[0] != manners[1] => false,
            Self::Manner => true,
            Self::Values => {
                let (before, after) = (difference(before), difference(after));
                before.missing.len() != before.extra.len()
                    || (is_made_of(&after.missing, &before.missing)
                        && is_made_of(&after.extra, &before.extra))
            }
        }
    }
}
