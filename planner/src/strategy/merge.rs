//! Leaves a subquery inside the statement that goes to the shards.
//!
//! ```text
//! SELECT * FROM a WHERE EXISTS (SELECT 1 FROM b WHERE b.id = a.id)
//! each shard: the same statement
//! ```
//!
//! It is sound when every row that the subquery reads for an outer row is on that row's shard. A
//! NULL key, wherever an outer join has put it, matches nothing on any shard.

use super::{Attempt, Place};
use crate::distribute::Distributor;
use crate::ir::{Subquery, Test};

pub(super) fn attempt(distributor: &mut Distributor, subquery: &mut Subquery, place: Place) -> Attempt {
    match (place, subquery.obstacle) {
        (_, Some(obstacle)) => Err(obstacle),
        (Place::Gateway(_), None) if subquery.test == Test::Rows => {
            Err("lateral joins are made at the gateway")
        }
        (Place::Gateway(_), None) => Err("the expression around it is evaluated at the gateway"),
        (Place::Route, None) => {
            distributor.settle(&mut subquery.body);
            Ok("every row that it reads is on the shard of the outer row")
        }
    }
}
