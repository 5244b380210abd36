//! What can be said of a target's answer.

use shardiff_model::MismatchClass;

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Verdict {
    Agree,
    Mismatch(MismatchClass),
    /// The target refused the query, for this reason.
    Unsupported(String),
    /// Nothing can be said of the target, for this reason.
    Inconclusive(String),
}

#[doc(hidden)]
impl Verdict {
    pub fn is_worse_than(&self, other: &Self) -> bool {
        let severity = |verdict: &Self| match verdict {
            Self::Agree => 0,
            Self::Inconclusive(_) => 1,
            Self::Unsupported(_) => 2,
            Self::Mismatch(_) => 3,
        };
        severity(self) > severity(other)
    }

    /// The verdict on a case, from those on its plans: the first of the worst.
    pub fn worst<'a>(verdicts: impl Iterator<Item = &'a Self>) -> Self {
        verdicts
            .fold(&Self::Agree, |worst, verdict| if verdict.is_worse_than(worst) { verdict } else { worst })
            .clone()
    }
}
