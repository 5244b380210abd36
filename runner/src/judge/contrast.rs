//! How the target's answer to a case compares with the baseline's.

use std::fmt;

use shardiff_model::{MismatchClass, Outcome};
use shardiff_oracle::Verdict;
use shardiff_reports::is_wrong_answer;

/// How well a build did on a case, from the best to the worst.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Standing {
    Right,
    /// An error, a refusal, a crash or a timeout. The client knows that it has no answer.
    Failed,
    Wrong,
}

impl Standing {
    /// `None` if the verdict says nothing of the build.
    pub(super) fn of(verdict: &Verdict) -> Option<Self> {
        match verdict {
            Verdict::Agree => Some(Self::Right),
            Verdict::Inconclusive(_) | Verdict::Mismatch(MismatchClass::OracleDisagreement) => None,
            Verdict::Mismatch(class) if is_wrong_answer(*class) => Some(Self::Wrong),
            Verdict::Mismatch(_) | Verdict::Unsupported(_) => Some(Self::Failed),
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Change {
    Regressed,
    Improved,
    FailedOnBoth,
    /// Both are right, but the target asks more shards.
    Widened {
        before: usize,
        after: usize,
    },
    /// Both are right, both refuse, or one cannot be judged.
    Nothing,
}

impl Change {
    pub(super) fn between(baseline: &Verdict, target: &Verdict) -> Self {
        match Standing::of(baseline).zip(Standing::of(target)) {
            _ if matches!((baseline, target), (Verdict::Unsupported(_), Verdict::Unsupported(_))) => {
                Self::Nothing
            }
            None | Some((Standing::Right, Standing::Right)) => Self::Nothing,
            Some((before, after)) if after > before => Self::Regressed,
            Some((_, Standing::Right)) => Self::Improved,
            Some(_) => Self::FailedOnBoth,
        }
    }
}

/// What the baseline made of a case.
pub(crate) struct Contrast {
    pub(crate) change: Change,
    pub(crate) standing: Option<Standing>,
    /// Of its plan with the worst verdict.
    pub(crate) outcome: Outcome,
}

impl fmt::Display for Contrast {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match (self.change, &self.outcome) {
            (Change::Widened { before, after }, _) => {
                write!(f, "it reaches {after} shards, and reached {before}")
            }
            (_, Ok(_)) => f.write_str("the baseline gave a wrong answer"),
            (_, Err(failure)) => write!(f, "the baseline gave {:.200}", failure.to_string()),
        }
    }
}
