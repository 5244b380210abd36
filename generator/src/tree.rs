//! Finding and replacing the parts of a query. A *place* counts the parts of one kind, parents first.

use shardiff_model::Value;
use shardiff_model::sql::{Body, Child, ChildMut, Expr, Query, Source};

pub(crate) fn expressions(root: &Query) -> Vec<&Expr> {
    let mut found = Vec::new();
    Child::Query(root)
        .descend(&mut |part| found.extend(if let Child::Expr(expr) = part { Some(expr) } else { None }));
    found
}

pub(crate) fn queries(root: &Query) -> Vec<&Query> {
    let mut found = Vec::new();
    Child::Query(root)
        .descend(&mut |part| found.extend(if let Child::Query(query) = part { Some(query) } else { None }));
    found
}

pub(crate) fn sources(root: &Query) -> Vec<&Source> {
    let mut found = Vec::new();
    for query in queries(root) {
        if let Body::Select(select) = &query.body
            && let Some(from) = &select.from
        {
            from.each(&mut |source| found.push(source));
        }
    }
    found
}

pub(crate) fn contains(expr: &Expr, wanted: fn(Child) -> bool) -> bool {
    let mut found = false;
    Child::Expr(expr).descend(&mut |part| found |= wanted(part));
    found
}

/// Whether this very expression is a key of an ORDER BY or a GROUP BY.
pub(crate) fn is_key(root: &Query, expr: &Expr) -> bool {
    queries(root).iter().any(|query| {
        let groups = if let Body::Select(select) = &query.body { &select.group_by[..] } else { &[] };
        query.order_by.iter().map(|key| &key.expr).chain(groups).any(|key| std::ptr::eq(key, expr))
    })
}

/// Whether this very expression is a number that is a key, and so names an item.
pub(crate) fn is_position(root: &Query, expr: &Expr) -> bool {
    matches!(expr, Expr::Literal(Value::Int(_))) && is_key(root, expr)
}

pub(crate) fn each_expression_mut(root: &mut Query, visit: &mut dyn FnMut(&mut Expr)) {
    ChildMut::Query(root).descend(&mut |part| {
        if let ChildMut::Expr(expr) = part {
            visit(expr);
        }
    });
}

pub(crate) fn each_query_mut(root: &mut Query, visit: &mut dyn FnMut(&mut Query)) {
    ChildMut::Query(root).descend(&mut |part| {
        if let ChildMut::Query(query) = part {
            visit(query);
        }
    });
}

pub(crate) fn each_source_mut(root: &mut Query, visit: &mut dyn FnMut(&mut Source)) {
    each_query_mut(root, &mut |query| {
        if let Body::Select(select) = &mut query.body
            && let Some(from) = &mut select.from
        {
            from.each_mut(visit);
        }
    });
}

/// Visits every part of one kind.
type Walk<T> = fn(&mut Query, &mut dyn FnMut(&mut T));

/// Replaces the part that `each` comes to at `place`.
fn replaced<T>(root: &Query, place: usize, replacement: T, each: Walk<T>) -> Query {
    let (mut copy, mut replacement, mut seen) = (root.clone(), Some(replacement), 0);
    each(&mut copy, &mut |part| {
        if let Some(replacement) = replacement.take_if(|_| seen == place) {
            *part = replacement;
        }
        seen += 1;
    });
    copy
}

pub(crate) fn with_expression(root: &Query, place: usize, replacement: Expr) -> Query {
    replaced(root, place, replacement, each_expression_mut)
}

pub(crate) fn with_query(root: &Query, place: usize, replacement: Query) -> Query {
    replaced(root, place, replacement, each_query_mut)
}

/// The query without one column, in each of its arms, with positions in ORDER BY and GROUP BY kept true.
pub(crate) fn without_column(query: &Query, position: usize) -> Option<Query> {
    let mut copy = query.clone();
    let renumber = |key: &mut Expr| match key {
        Expr::Literal(Value::Int(number)) if *number == position as i64 + 1 => false,
        Expr::Literal(Value::Int(number)) => {
            *number -= i64::from(*number > position as i64);
            true
        }
        _ => true,
    };
    copy.order_by.retain_mut(|key| renumber(&mut key.expr));
    match &mut copy.body {
        Body::Select(select) if position < select.items.len() && select.items.len() > 1 => {
            select.items.remove(position);
            select.group_by.retain_mut(renumber);
        }
        Body::Set { left, right, .. } => {
            (**left, **right) = (without_column(left, position)?, without_column(right, position)?)
        }
        Body::Nested(inner) => **inner = without_column(inner, position)?,
        Body::Values(rows) if position < rows[0].len() && rows[0].len() > 1 => {
            for row in rows {
                row.remove(position);
            }
        }
        Body::Select(_) | Body::Values(_) => return None,
    }
    Some(copy)
}

/// What a query calls the source by.
pub(crate) fn alias_of(source: &Source) -> Option<&str> {
    match source {
        Source::Table { name, alias } => Some(alias.as_ref().unwrap_or(name)),
        Source::Derived { alias, .. } => Some(alias),
        Source::Join(_) => None,
    }
}
