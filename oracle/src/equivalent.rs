//! Other ways to write a query that must give the same answer.
//!
//! Each takes one freedom away from an optimiser, or has it meet the same rows in another place. A server
//! that is wrong on a query and right on one of these has contradicted itself.

use shardiff_model::sql::{
    Body, Child, ChildMut, Constraint, Expr, Item, Limit, Query, Select, SetOp, Source,
};

/// A query may have dozens of blocks, and each form is one more statement for a server.
const MAX_BLOCKS: usize = 12;

/// Changes one query block, or leaves it as it is.
type Rewrite = fn(&mut Query);

/// Each description completes "It answers rightly …".
const REWRITES: &[(&str, Rewrite)] = &[
    ("with a block's rows put in a temporary table", materialise),
    ("with a condition inside CASE, where the optimiser leaves it alone", shield_conditions),
    ("with a table of one row where there was no FROM", add_from),
    ("with the operands of a set operation the other way round", swap_operands),
    ("with the keys of GROUP BY in another order", reverse_grouping),
];

/// Each form with its description: a rewrite of one block first, and then of all. A rewrite may leave a
/// query that is not valid, so the caller must check that SQLite gives it the same answer.
pub(crate) fn forms(query: &Query) -> Vec<(&'static str, Query)> {
    let mut blocks = 0;
    Child::Query(query).descend(&mut |part| blocks += usize::from(matches!(part, Child::Query(_))));
    let mut forms: Vec<(&str, Query)> = Vec::new();
    for only in (0..blocks.min(MAX_BLOCKS)).map(Some).chain([None]) {
        for &(how, rewrite) in REWRITES {
            let (mut form, mut number) = (query.clone(), 0);
            each_block(ChildMut::Query(&mut form), &mut |block| {
                if only.is_none_or(|only| only == number) {
                    rewrite(block);
                }
                number += 1;
            });
            if form != *query && forms.iter().all(|(_, other)| *other != form) {
                forms.push((how, form));
            }
        }
    }
    forms
}

/// Inner blocks come first, so that a block which `visit` adds is not visited.
fn each_block(part: ChildMut, visit: &mut dyn FnMut(&mut Query)) {
    match part {
        ChildMut::Expr(expr) => expr.children_mut(&mut |child| each_block(child, visit)),
        ChildMut::Query(query) => {
            query.children_mut(&mut |_, child| each_block(child, visit));
            visit(query);
        }
    }
}

fn derived(query: Query, alias: &str, columns: Vec<String>) -> Source {
    Source::Derived { query: Box::new(query), alias: alias.into(), columns, lateral: false }
}

/// A LIMIT keeps MySQL from merging a derived table into the block around it.
fn materialise(query: &mut Query) {
    let mut inner = query.clone();
    inner.limit.get_or_insert(Limit { count: i64::MAX.unsigned_abs(), offset: 0 });
    let rows = derived(inner, "materialised", Vec::new());
    *query = Select { items: vec![Item::Star(None)], from: Some(rows), ..Select::default() }.into();
}

fn shield_conditions(query: &mut Query) {
    let shield = |condition: &mut Expr| {
        let branches = vec![(condition.clone(), Expr::int(1))];
        *condition = Expr::Case { operand: None, branches, otherwise: Some(Box::new(Expr::int(0))) };
    };
    let Body::Select(select) = &mut query.body else { return };
    select.filter.iter_mut().chain(&mut select.having).for_each(shield);
    if let Some(from) = &mut select.from {
        from.each_mut(&mut |source| {
            if let Source::Join(join) = source
                && let Constraint::On(condition) = &mut join.constraint
            {
                shield(condition);
            }
        });
    }
}

fn add_from(query: &mut Query) {
    if let Body::Select(select) = &mut query.body {
        let one = Select { items: vec![Item::Expr { expr: Expr::int(1), alias: None }], ..Select::default() };
        select.from.get_or_insert_with(|| derived(one.into(), "one_row", vec!["one".into()]));
    }
}

fn swap_operands(query: &mut Query) {
    if let Body::Set { op: SetOp::Union | SetOp::Intersect, left, right, .. } = &mut query.body {
        std::mem::swap(left, right);
    }
}

fn reverse_grouping(query: &mut Query) {
    if let Body::Select(select) = &mut query.body {
        select.group_by.reverse();
    }
}
