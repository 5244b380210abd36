//! Turns EXISTS, IN, ANY and ALL into a hashed join that marks each outer row.
//!
//! ```text
//! SELECT * FROM a WHERE a.x NOT IN (SELECT b.y FROM b WHERE b.k = a.k AND b.z < a.z)
//! hash SELECT DISTINCT k, y, z FROM b by k; for each a, test the rows of its k that have z < a.z
//! ```
//!
//! The mark is true, false or NULL. A filter on it makes a semi join, and on its negation an anti
//! join, which is null-aware because a NULL counts only among the rows that pass the residual.

use super::{Attempt, Place, correlated_columns, correlation, digest};
use crate::distribute::Distributor;
use crate::ir::{Expr, Method, Subquery, Test};

pub(super) fn attempt(distributor: &mut Distributor, subquery: &mut Subquery, place: Place) -> Attempt {
    if !matches!(subquery.test, Test::Exists | Test::Any(_)) {
        return Err("it is not an EXISTS, IN, ANY or ALL");
    }
    let lifted = correlation::lift(&subquery.body, &correlated_columns(subquery, place))?;
    let reason = match (lifted.has_keys(), lifted.residual.is_empty()) {
        (true, true) => "it is correlated only by equalities, which are hashed",
        (true, false) => "its equalities are hashed, and its other correlations filter each match",
        (false, true) => "its rows do not depend on the outer row, so they are fetched once",
        (false, false) => {
            "it has no equality to hash, so its rows are fetched once and filtered for each outer row"
        }
    };
    let (body, mut keys, keyed) = lifted.into_join(distributor);
    let compared = Expr::free_in_all(&keyed.residual).and(&body.outputs()).to_vec();
    subquery.body = body;
    if compared.is_empty() {
        digest::reduce(subquery, keys.clone(), &mut distributor.columns);
    }
    keys.extend(subquery.carried().into_iter().chain(compared.iter().copied()));
    // The residual may tell apart strings that DISTINCT takes as equal.
    if !compared.is_empty() && !compared.iter().any(|&column| distributor.columns[column].ty.is_text()) {
        subquery.body = subquery.body.take().distinct(keys.clone());
    }
    subquery.body = distributor.replan(subquery.body.take(), &keys.into_iter().collect());
    subquery.method = Method::Keyed(Box::new(keyed));
    Ok(reason)
}
