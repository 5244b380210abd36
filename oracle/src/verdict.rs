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
