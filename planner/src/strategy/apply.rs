//! Runs a subquery for each outer row, remembering the answer for each distinct binding.
//!
//! ```text
//! SELECT * FROM a WHERE x = (SELECT y FROM b WHERE b.k = a.k)
//! for each distinct a.k: SELECT y FROM b WHERE b.k = :a_k LIMIT 2
//! ```
//!
//! This is what a subquery means, so it is always sound.

use super::{Attempt, Place, digest};
use crate::distribute::Distributor;
use crate::ir::{Memo, Method, Subquery};

pub(super) fn attempt(distributor: &mut Distributor, subquery: &mut Subquery, _: Place) -> Attempt {
    subquery.method = Method::Nested(plan_by_itself(distributor, subquery));
    Ok("a nested loop is always legal")
}

/// Plans the body as a query of its own, in which outer columns are bind variables.
pub(super) fn plan_by_itself(distributor: &mut Distributor, subquery: &mut Subquery) -> Memo {
    let binding = subquery.body.free().to_vec();
    if !subquery.body.has_at_most_one_row() {
        digest::reduce(subquery, Vec::new(), &mut distributor.columns);
    }
    subquery.body = distributor.plan(subquery.body.take(), &subquery.carried().into_iter().collect());
    Memo { slot: distributor.slot(), binding }
}
