//! The characters whose order and case are known to be MySQL's.
//!
//! The planner compares strings with the same code as the oracle, so beyond these the two would
//! agree whether or not they are right.

use shardiff_model::Collation;

pub(super) const BEYOND: &str = "how these characters sort under their collation";

pub(super) fn covers(collation: Collation, a: &str, b: &str) -> bool {
    a == b || (collation.is_exact_for(a) && collation.is_exact_for(b))
}

/// Whether MySQL gives it the upper and the lower case that Unicode does today.
pub(super) fn has_plain_case(c: char) -> bool {
    matches!(u32::from(c), 0..=0x12f | 0x131..=0x17f | 0x386..=0x3ce | 0x400..=0x45f | 0x1ea0..=0x1ef9 | 0xff21..=0xff5a)
        || !(c.is_lowercase() || c.is_uppercase())
}
