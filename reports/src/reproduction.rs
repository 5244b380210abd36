//! Whether a finding's script shows the bug.

use serde::{Deserialize, Serialize};

/// What came of running the script of a finding's Markdown report.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Reproduction {
    Reproduces,
    /// It shows the finding only if its statement is sent through the binary protocol.
    NeedsDriver,
    DoesNotReproduce,
    /// The finding is a crash or a timeout, a campaign already knew it, or the run was stopping.
    NotRun,
}

impl Reproduction {
    pub(crate) fn label(self) -> &'static str {
        match self {
            Self::Reproduces => "its script reproduces it",
            Self::NeedsDriver => "its script needs a driver",
            Self::DoesNotReproduce => "its script did not reproduce it",
            Self::NotRun => "its script has not been run",
        }
    }

    /// One paragraph, for the top of the report.
    pub(crate) fn paragraph(self) -> &'static str {
        match self {
            Self::Reproduces => "The script below was run on this server, and it reproduced the bug.",
            Self::NeedsDriver => {
                "**This needs a driver.** The bug shows only through the binary protocol, and SQL's `PREPARE` \
                 does not use that. Make the tables with the script below. Then prepare its statement in a driver \
                 that prepares on the server, and bind the values of `@p0`, `@p1` and so on, if it has any. That \
                 was done on this server, and it reproduced the bug."
            }
            Self::DoesNotReproduce => {
                "**The script below did not reproduce the bug** when it was run on this server. The bug may depend \
                 on earlier statements, on a session's settings or on timing. Look into that before you file it."
            }
            Self::NotRun => "The script below has not been run.",
        }
    }
}
