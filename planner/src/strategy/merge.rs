//! Leaves a subquery inside the statement that goes to the shards.
//!
//! ```text
//! SELECT * FROM a WHERE EXISTS (SELECT 1 FROM b WHERE b.id = a.id)
//! each shard: the same statement
//! ```
//!
//! It is sound when every row that the subquery reads for an outer row is on that row's shard. A
//! NULL key, wherever an outer join has put it, matches nothing on any shard.

use shardiff_model::sql::Comparison;

use super::{Attempt, Place};
use crate::distribute::{Distributor, Placement, Placer, misread_subquery};
use crate::ir::{Expr, Reach, Subquery, Test};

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

pub(super) fn admit(
    placer: &Placer,
    outer: &mut Placement,
    subquery: &mut Subquery,
    filtering: bool,
) -> Result<(), &'static str> {
    if let Some(reason) = misread_subquery(subquery) {
        return Err(reason);
    }
    let inner = placer.place(&mut subquery.body).ok_or("it needs the gateway itself")?;
    if inner.needs.meets(&outer.columns) {
        return Err("a subquery inside it is pulled out, and needs the outer row first");
    }
    match &inner.reach {
        Reach::Any => {}
        Reach::Key { vindex, key } if key.free().meets(&outer.columns) => {
            if outer.key(key).is_none_or(|own| own.vindex != *vindex) {
                return Err(
                    "its shard key is tied to an outer value that does not decide the outer row's shard",
                );
            }
        }
        Reach::Scatter if matches_by_shard_key(outer, &inner, subquery, filtering) => {}
        Reach::Scatter => return Err("its rows are spread over the shards"),
        one => {
            outer.reach =
                outer.reach.shared_with(one).ok_or("its rows are on another shard than the outer rows")?
        }
    }
    outer.absorb(&inner);
    outer.may_overflow |= subquery.test.wants_one_row();
    Ok(())
}

/// `a.id IN (SELECT b.id FROM b)` finds any match on the outer row's own shard. A shard cannot
/// tell false from NULL, though, when a NULL may be on another, or when it alone has no rows.
fn matches_by_shard_key(outer: &Placement, inner: &Placement, subquery: &Subquery, filtering: bool) -> bool {
    let mut pairs = subquery.left.iter().zip(&subquery.outputs);
    subquery.test == Test::Any(Comparison::Eq)
        && pairs.any(|(left, &output)| match (outer.key(left), inner.key(&Expr::Column(output))) {
            (Some(a), Some(b)) => a.vindex == b.vindex && (filtering || !(a.nullable || b.nullable)),
            _ => false,
        })
}
