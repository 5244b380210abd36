//! Items of earlier releases that have been superseded. They keep working.

use crate::Signature;

/// Whether a failure with the `narrower` signature is a form of one with the `wider`.
#[deprecated = "`fold` groups findings"]
pub fn covers(wider: &str, narrower: &str) -> bool {
    Signature::parse(wider).covers(&Signature::parse(narrower))
}
