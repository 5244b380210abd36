//! NULL has no type, but a column of a temporary table must. MySQL makes it a string, so where it
//! is an alternative to a number, the number becomes a string too.

use shardiff_model::sql::{Body, Expr, Item, Query, Source};

use super::Binder;

fn is_merged(derived: &Query) -> bool {
    let is_plain = matches!(&derived.body, Body::Select(select) if select.from.is_some() && !select.distinct && select.group_by.is_empty());
    is_plain && derived.limit.is_none()
}

/// Whether a query of the enclosing block reads this column of a derived table as stored. A
/// constant is read as it is written.
pub(super) fn is_stored(derived: &Query, position: usize) -> bool {
    match &derived.body {
        Body::Set { .. } => true,
        Body::Values(rows) => rows.len() > 1,
        Body::Nested(_) => false,
        Body::Select(select) => {
            let is_computed = |item: &Item| matches!(item, Item::Expr { expr, .. } if !matches!(expr, Expr::Literal(_) | Expr::Column { .. }));
            let has_star = select.items.iter().any(|item| matches!(item, Item::Star(_)));
            !is_merged(derived) && !has_star && select.items.get(position).is_some_and(is_computed)
        }
    }
}

impl Binder<'_> {
    /// Whether a scalar subquery takes its value from a temporary table, constant or not.
    pub(super) fn reads_stored_rows(&self, query: &Query) -> bool {
        let select = match &query.body {
            Body::Select(select) => select,
            // A second ORDER BY sorts the stored rows of the first, unless that is one row of constants.
            Body::Nested(inner) => {
                let is_tableless = matches!(&inner.body, Body::Select(select) if select.from.is_none());
                let is_one_row = is_tableless && inner.limit.is_none_or(|limit| limit.count > 0);
                return (!query.order_by.is_empty() && !is_one_row) || self.reads_stored_rows(inner);
            }
            Body::Set { .. } => return true,
            Body::Values(_) => return false,
        };
        let (Some(from), [Item::Expr { expr, .. }]) = (&select.from, &select.items[..]) else { return false };
        let reads_column = match expr {
            Expr::Aggregate { args, .. } => matches!(args[..], [Expr::Column { .. }]),
            other => matches!(other, Expr::Column { .. }),
        };
        let ctes = || self.ctes.iter().map(|visible| visible.cte).chain(&query.with);
        let mut is_stored = false;
        from.each(&mut |source| {
            is_stored |= match source {
                Source::Derived { query, .. } => !is_merged(query),
                Source::Table { name, .. } => {
                    ctes().rfind(|cte| cte.name == *name).is_some_and(|cte| !is_merged(&cte.query))
                }
                Source::Join(_) => false,
            };
        });
        reads_column && is_stored
    }
}
