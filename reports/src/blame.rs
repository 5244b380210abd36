//! Whose fault a finding is.

use serde::{Deserialize, Serialize};

/// Whose fault a finding is.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Blame {
    /// The system under test matches no oracle.
    Target,
    /// Nothing shows who is wrong, so a person must look.
    Unsettled,
    /// The oracle's server or a shard's has crashed, or has contradicted itself.
    Server,
    /// The finding is from a report that an earlier release wrote. It may be the target's, so it counts as that.
    #[default]
    Unrecorded,
}

impl Blame {
    pub(crate) fn is_unrecorded(&self) -> bool {
        *self == Self::Unrecorded
    }

    pub(crate) fn may_be_the_targets(self) -> bool {
        matches!(self, Self::Target | Self::Unrecorded)
    }

    pub(crate) fn label(self) -> &'static str {
        match self {
            Self::Target => "the target's fault",
            Self::Unsettled => "unsettled",
            Self::Server => "the server's fault",
            Self::Unrecorded => "no blame recorded",
        }
    }
}
