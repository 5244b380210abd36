//! Computes a subquery while planning, from the values that a lookup vindex knows.
//!
//! ```text
//! SELECT * FROM a WHERE day = (SELECT MAX(day) FROM a)        with a under lookup(day)
//! SELECT * FROM a WHERE day = '2025-11-03'
//! ```
//!
//! The vindex has each value once, so it stands in for the table only when the subquery reads no
//! other column and cannot tell how many rows hold a value.

use shardiff_model::Row;

use super::{Attempt, Place, digest};
use crate::distribute::Distributor;
use crate::exec;
use crate::ir::{Method, Node, Slot, Subquery};
use crate::placement::foldable;

pub(super) fn attempt(distributor: &mut Distributor, subquery: &mut Subquery, _: Place) -> Attempt {
    let (key, vindex) = foldable(&distributor.placer(), subquery)?;
    let values: Vec<Row> =
        distributor.layout.vindexes[vindex].values.iter().map(|value| vec![value.clone()]).collect();
    subquery.body.each_mut(&mut |node| {
        if matches!(node, Node::Scan(_)) {
            *node = Node::Held { slot: Slot(0), columns: vec![key] };
        }
    });
    digest::reduce(subquery, Vec::new(), &mut distributor.columns);
    subquery.method = Method::Folded(exec::evaluate_held(subquery, values, &distributor.columns));
    subquery.body = Node::Single;
    Ok("the layout knows every value of the one column that it reads")
}
