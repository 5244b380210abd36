//! Keeps SQLite from copying parts of a query without bound while it prepares it.
//!
//! SQLite writes a derived table's expression out wherever its column is read. So 28 nested tables
//! that each select `a + a` become one expression of 2^28 terms, and no timeout interrupts that. The
//! size of the inlined query is estimated here. If it is too large, the query is lowered again with
//! an OFFSET on each derived table, which SQLite never inlines.
//!
//! SQLite also copies a subquery that is a key of ORDER BY, GROUP BY or a window, or that it pushes
//! down into a derived table. Nothing stops that, so a query that nests too many of those is refused.

use shardiff_model::sql::{Body, Child, Expr, Position, Query};

use super::Lowerer;

/// In bytes of SQL. SQLite takes some twenty times as much memory.
const MAX_INLINED: usize = 2 << 20;

/// Each doubles the work of those inside it.
pub(super) const MAX_NESTED_COPIES: usize = 14;

/// The most times over that a subquery may be copied as part of another.
pub(super) fn nested_copies(query: &Query) -> usize {
    let has_keys = !query.order_by.is_empty()
        || matches!(&query.body, Body::Select(select) if !select.group_by.is_empty());
    let (mut most, mut has_derived_table) = (0, false);
    query.children(&mut |position, child| {
        has_derived_table |= position == Some(Position::From);
        let is_copied = match position {
            Some(Position::Select | Position::GroupBy | Position::OrderBy) => has_keys,
            Some(Position::Where | Position::On) => has_derived_table,
            _ => false,
        };
        most = most.max(copies_within(child, is_copied));
    });
    most
}

fn copies_within(part: Child, is_copied: bool) -> usize {
    match part {
        Child::Query(query) => nested_copies(query) + usize::from(is_copied),
        Child::Expr(expr) => {
            let has_keys =
                matches!(expr, Expr::Window(window) if window.partition_by.len() + window.order_by.len() > 0);
            let mut most = 0;
            expr.children(&mut |child| most = most.max(copies_within(child, is_copied || has_keys)));
            most
        }
    }
}

pub(super) fn fenced(sql: &str) -> String {
    format!("SELECT * FROM ({sql}) LIMIT -1 OFFSET 0")
}

impl Lowerer<'_> {
    /// At most how long `sql` is, once the derived tables from `first_source` on are written into it.
    pub(super) fn inlined_size(&self, sql: &str, first_source: usize) -> usize {
        let size_of = |source: usize| self.sources.get(source).map_or(0, |source| source.inlined_size);
        // A column is read as `t3.c0`.
        let read_source = |before: &str| {
            let digits = &before[before.trim_end_matches(|c: char| c.is_ascii_digit()).len()..];
            digits.parse().ok().filter(|&source| source >= first_source)
        };
        sql.split('.').filter_map(read_source).map(size_of).fold(sql.len(), usize::saturating_add)
    }

    pub(super) fn needs_fences(&self, sql: &str) -> bool {
        let largest = self.sources.iter().map(|source| source.inlined_size).max().unwrap_or(0);
        sql.len().saturating_mul(largest) > MAX_INLINED && self.inlined_size(sql, 0) > MAX_INLINED
    }
}
