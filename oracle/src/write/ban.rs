//! Where a write reads the table that it changes.

use shardiff_model::sql::{Body, Child, ChildMut, Expr, Item, Query, Source, Write};

use crate::lower::has;

/// How a query block is reached from the write.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Path {
    /// It is the write's own block, or a derived table that MySQL merges into it.
    Own,
    /// Through a derived table or a CTE whose rows MySQL stores.
    Stored,
    /// Through subqueries alone. A read of the table here is error 1093.
    Subquery,
}

fn is_mergeable(query: &Query) -> bool {
    let Body::Select(select) = &query.body else { return false };
    let is_computed =
        |part: Child| matches!(part, Child::Query(_) | Child::Expr(Expr::Aggregate { .. } | Expr::Window(_)));
    let computes =
        select.items.iter().any(|item| matches!(item, Item::Expr { expr, .. } if has(expr, is_computed)));
    let is_grouped = select.distinct || !select.group_by.is_empty() || select.having.is_some();
    !computes && !is_grouped && select.from.is_some() && query.limit.is_none()
}

/// The path to each block below `part` that reads `table`.
pub(super) fn reads_in(part: Child, table: &str, path: Path, found: &mut Vec<Path>) {
    match part {
        Child::Expr(expr) => expr.children(&mut |child| {
            let is_subquery = matches!(child, Child::Query(_)) && path == Path::Own;
            reads_in(child, table, if is_subquery { Path::Subquery } else { path }, found);
        }),
        Child::Query(query) if query.with.iter().any(|cte| cte.name == table) => {}
        Child::Query(query) => {
            if let Body::Select(select) = &query.body
                && let Some(from) = &select.from
            {
                from.each(&mut |source| {
                    found.extend(
                        matches!(source, Source::Table { name, .. } if name == table).then_some(path),
                    );
                });
            }
            query.children(&mut |position, child| {
                let is_stored = matches!(&child, Child::Query(derived) if position.is_some() && !(path == Path::Own && is_mergeable(derived)));
                reads_in(child, table, if is_stored { Path::Stored } else { path }, found);
            });
        }
    }
}

/// `INSERT … SELECT` reads all its rows first, and so may read anything. `INSERT … VALUES` takes
/// its table under another alias for another table.
pub(super) fn is_broken(write: &Write, table: &str) -> bool {
    let (mut query, mut paths) = (write.query.clone(), Vec::new());
    ChildMut::Query(&mut query).descend(&mut |part| {
        if let ChildMut::Query(Query { body: Body::Select(select), .. }) = part
            && let (Some(from), Some(_)) = (&mut select.from, write.values())
        {
            from.each_mut(&mut |source| {
                if let Source::Table { name, alias: Some(alias) } = source
                    && alias != name
                {
                    name.clear();
                }
            });
        }
    });
    reads_in(Child::Query(&query), table, Path::Own, &mut paths);
    paths.contains(&Path::Subquery) && (write.block().is_some() || write.values().is_some())
}

/// A subquery among a derived table's items keeps MySQL from merging it, unless the optimiser takes
/// that subquery for a constant. If it does, a read of `table` there is error 1093.
pub(super) fn may_be_broken(write: &Write, table: &str) -> bool {
    let mut paths = Vec::new();
    let Some(from) = write.block().and_then(|select| select.from.as_ref()) else { return false };
    from.each(&mut |source| {
        if let Source::Derived { query, .. } = source
            && matches!(&query.body, Body::Select(select) if select.items.iter().any(has_subquery))
        {
            reads_in(Child::Query(query), table, Path::Own, &mut paths);
        }
    });
    paths.contains(&Path::Subquery)
}

fn has_subquery(item: &Item) -> bool {
    matches!(item, Item::Expr { expr, .. } if has(expr, |part| matches!(part, Child::Query(_))))
}
