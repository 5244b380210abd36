//! Which findings fail a run.

use serde::{Deserialize, Serialize};
use shardiff_model::MismatchClass;

use crate::{Finding, Status};

/// Which findings fail a run, of those that are not known.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum FailOn {
    #[default]
    Any,
    /// Those that are blamed on the target.
    Target,
    /// The target's wrong answers, and not its errors, crashes and timeouts.
    WrongAnswers,
}

impl FailOn {
    pub(crate) fn is_any(&self) -> bool {
        *self == Self::Any
    }

    #[doc(hidden)]
    pub fn counts(self, finding: &Finding) -> bool {
        finding.status != Status::Known
            && match self {
                Self::Any => true,
                Self::Target => finding.blame.may_be_the_targets(),
                Self::WrongAnswers => finding.blame.may_be_the_targets() && is_wrong_answer(finding.class),
            }
    }
}

/// Whether a client would take what it got for the right answer, since no error came.
#[doc(hidden)]
pub fn is_wrong_answer(class: MismatchClass) -> bool {
    matches!(class, MismatchClass::WrongRows | MismatchClass::WrongOrder | MismatchClass::MissingError)
}
