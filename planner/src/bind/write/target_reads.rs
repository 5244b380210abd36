//! Error 1093: MySQL lets no subquery read the table that an UPDATE, a DELETE or an INSERT … VALUES changes.
//!
//! A derived table or a CTE lifts the ban for all that is inside it, as long as MySQL stores its
//! rows. In a subquery of a write it always does. Under INSERT … VALUES, another alias lifts it too.

use shardiff_model::Code;
use shardiff_model::sql::{Body, Child, Expr, Position, Query, Source, Write};

use super::reject;
use crate::Result;

#[derive(Clone, Copy)]
struct Banned<'a> {
    table: &'a str,
    under_any_alias: bool,
}

impl Banned<'_> {
    fn is(self, source: &Source) -> bool {
        let Source::Table { name, alias } = source else { return false };
        name == self.table && (self.under_any_alias || alias.as_ref().is_none_or(|alias| alias == name))
    }
}

pub(super) fn check(write: &Write, table: &str) -> Result<()> {
    let banned = Banned { table, under_any_alias: write.block().is_some() };
    if (write.block().is_some() || write.values().is_some()) && reads(&write.query, banned, false) {
        return reject(
            Code::TARGET_IS_READ,
            format!("You can't specify target table '{table}' for update in FROM clause"),
        );
    }
    Ok(())
}

fn is_merged(derived: &Query) -> bool {
    let mut is_plain = derived.limit.is_none()
        && matches!(&derived.body, Body::Select(select) if select.from.is_some() && !select.distinct && select.group_by.is_empty());
    derived.children(&mut |position, child| {
        if let (Some(Position::Select | Position::Having), Child::Expr(expr)) = (position, child) {
            Child::Expr(expr).descend(&mut |part| {
                is_plain &=
                    !matches!(part, Child::Query(_) | Child::Expr(Expr::Aggregate { .. } | Expr::Window(_)));
            });
        }
    });
    is_plain
}

fn reads(query: &Query, table: Banned, in_subquery: bool) -> bool {
    if query.with.iter().any(|cte| cte.name == table.table) {
        return false;
    }
    let mut found = false;
    if let (Body::Select(select), true) = (&query.body, in_subquery)
        && let Some(from) = &select.from
    {
        from.each(&mut |source| found |= table.is(source));
    }
    query.children(&mut |position, child| {
        found |= match (child, position) {
            (Child::Expr(expr), _) => subqueries_read(expr, table),
            (Child::Query(arm), None) => reads(arm, table, in_subquery),
            (Child::Query(derived), Some(_)) => {
                !in_subquery && is_merged(derived) && reads(derived, table, false)
            }
        };
    });
    found
}

fn subqueries_read(expr: &Expr, table: Banned) -> bool {
    let mut found = false;
    expr.children(&mut |child| {
        found |= match child {
            Child::Expr(operand) => subqueries_read(operand, table),
            Child::Query(subquery) => reads(subquery, table, true),
        };
    });
    found
}
