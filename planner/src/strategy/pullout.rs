//! Runs a subquery first, once, and binds its values into the statement that goes to the shards.
//!
//! ```text
//! SELECT * FROM a WHERE x NOT IN (SELECT y FROM b)
//! :sq1 = SELECT DISTINCT y FROM b;  SELECT * FROM a WHERE NOT (:sq1_has_values AND x IN (:sq1))
//! ```
//!
//! It needs only to be independent of the rows at hand. One that reads a block further out is run
//! once for each binding of that block, which is as high as it can go. A scalar that overflows is
//! bound as an expression that raises 1242, so the error comes only if some row reads it. Values
//! are bound by the subquery's own slot, never by name, so they cannot collide.

use shardiff_model::Value;

use super::{Attempt, Place, apply, correlated_columns};
use crate::distribute::Distributor;
use crate::ir::{Method, Subquery};

pub(super) fn attempt(distributor: &mut Distributor, subquery: &mut Subquery, place: Place) -> Attempt {
    if !correlated_columns(subquery, place).is_empty() {
        return Err("it depends on the outer row");
    }
    let memo = apply::plan_by_itself(distributor, subquery);
    let reason = if memo.binding.is_empty() {
        "it is uncorrelated, so it runs once"
    } else {
        "it reads only blocks further out, so it runs once for each of their bindings"
    };
    subquery.method = match place {
        Place::Route => Method::PulledOut { memo, when_empty: Value::from(false) },
        Place::Gateway(_) => Method::Nested(memo),
    };
    Ok(reason)
}
