//! Other ways to write a query that must give the same answer.
//!
//! Each takes one freedom away from an optimiser, or has it meet the same rows in another place. A server
//! that is wrong on a query and right on one of these has contradicted itself.

use shardiff_model::sql::{
    AggregateFunction, BinaryOp, Body, Child, ChildMut, Comparison, Constraint, Expr, Item, Limit,
    Quantifier, Query, Select, SetOp, Source,
};
use shardiff_model::{Row, Value};

/// A query may have dozens of blocks, and each form is one more statement for a server.
const MAX_BLOCKS: usize = 12;
const MAX_ROWS_WRITTEN_OUT: usize = 50;

/// Changes one query block, or leaves it as it is.
type Rewrite = fn(&mut Query);

/// Each description completes "It answers rightly …".
const REWRITES: &[(&str, Rewrite)] = &[
    ("with a block's rows put in a temporary table", materialise),
    ("with a condition inside CASE, where the optimiser leaves it alone", shield_conditions),
    ("with a table of one row where there was no FROM", add_from),
    ("with the operands of a set operation the other way round", swap_operands),
    ("with a group's key read through MIN", aggregate_keys),
    ("with IN, ANY or ALL spelt out as comparisons", spell_out_quantifiers),
];

/// Each form with its description: a rewrite of one block first, and then of all. A rewrite may leave a
/// query that is not valid, so the caller must check that SQLite gives it the same answer.
pub(crate) fn forms(query: &Query) -> Vec<(&'static str, Query)> {
    let mut forms: Vec<(&str, Query)> = Vec::new();
    for only in block_numbers(query).map(Some).chain([None]) {
        for &(how, mut rewrite) in REWRITES {
            let form = rewritten(query, only, &mut rewrite);
            if form != *query && forms.iter().all(|(_, other)| *other != form) {
                forms.push((how, form));
            }
        }
    }
    forms
}

/// The forms in which one block gives way to its own rows. `rows_of` has none for a block that is correlated.
pub(crate) fn forms_with_rows(
    query: &Query,
    rows_of: &mut dyn FnMut(&Query) -> Option<Vec<Row>>,
) -> Vec<(&'static str, Query)> {
    let write_out = &mut |block: &mut Query| {
        if let Some(rows) = rows_of(block).filter(|rows| rows.len() <= MAX_ROWS_WRITTEN_OUT) {
            *block = as_constants(&column_names(block), rows);
        }
    };
    let forms = block_numbers(query).map(|only| rewritten(query, Some(only), write_out));
    forms
        .filter(|form| form != query)
        .map(|form| ("with its own answer to a subquery in that subquery's place", form))
        .collect()
}

fn block_numbers(query: &Query) -> std::ops::Range<usize> {
    let mut blocks = 0;
    Child::Query(query).descend(&mut |part| blocks += usize::from(matches!(part, Child::Query(_))));
    0..blocks.min(MAX_BLOCKS)
}

fn rewritten(query: &Query, only: Option<usize>, rewrite: &mut dyn FnMut(&mut Query)) -> Query {
    let (mut form, mut number) = (query.clone(), 0);
    each_block(ChildMut::Query(&mut form), &mut |block| {
        if only.is_none_or(|only| only == number) {
            rewrite(block);
        }
        number += 1;
    });
    form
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

/// Calls `visit` on each expression of one block, innermost first.
fn each_expr(part: ChildMut, visit: &mut dyn FnMut(&mut Expr)) {
    if let ChildMut::Expr(expr) = part {
        expr.children_mut(&mut |child| each_expr(child, visit));
        visit(expr);
    }
}

fn item(expr: Expr) -> Item {
    Item::Expr { expr, alias: None }
}

fn case(operand: Option<Expr>, branches: Vec<(Expr, Expr)>, otherwise: Expr) -> Expr {
    Expr::Case { operand: operand.map(Box::new), branches, otherwise: Some(Box::new(otherwise)) }
}

fn aggregate(function: AggregateFunction, argument: Expr) -> Expr {
    Expr::Aggregate { function, args: vec![argument], distinct: false }
}

/// The name of each column, where it has one that another block could use.
fn column_names(query: &Query) -> Vec<Option<String>> {
    let name = |item: &Item| match item {
        Item::Expr { alias: Some(name), .. } | Item::Expr { expr: Expr::Column { name, .. }, .. } => {
            Some(name.clone())
        }
        _ => None,
    };
    match &query.body {
        Body::Select(select) => select.items.iter().map(name).collect(),
        Body::Set { left: first, .. } | Body::Nested(first) => column_names(first),
        Body::Values(rows) => {
            (0..rows.first().map_or(0, Vec::len)).map(|at| Some(format!("column_{at}"))).collect()
        }
    }
}

fn as_constants(names: &[Option<String>], rows: Vec<Row>) -> Query {
    let select = |row: Row| {
        let named =
            |(at, value)| Item::Expr { expr: Expr::Literal(value), alias: names.get(at).cloned().flatten() };
        Select { items: row.into_iter().enumerate().map(named).collect(), ..Select::default() }
    };
    let union = |left, right| {
        Body::Set { op: SetOp::Union, all: true, left: Box::new(left), right: Box::new(right) }.into()
    };
    let none = || Select { filter: Some(Expr::int(0)), ..select(vec![Value::Null; names.len()]) }.into();
    rows.into_iter().map(|row| select(row).into()).reduce(union).unwrap_or_else(none)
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
        *condition = case(None, vec![(condition.clone(), Expr::int(1))], Expr::int(0));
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
        let one = Select { items: vec![item(Expr::int(1))], ..Select::default() };
        select.from.get_or_insert_with(|| derived(one.into(), "one_row", vec!["one".into()]));
    }
}

fn swap_operands(query: &mut Query) {
    if let Body::Set { op: SetOp::Union | SetOp::Intersect, left, right, .. } = &mut query.body {
        std::mem::swap(left, right);
    }
}

fn aggregate_keys(query: &mut Query) {
    let Body::Select(select) = &mut query.body else { return };
    let Select { group_by, having: Some(having), .. } = &mut **select else { return };
    each_expr(ChildMut::Expr(having), &mut |expr| {
        if matches!(expr, Expr::Column { .. }) && group_by.contains(expr) {
            *expr = aggregate(AggregateFunction::Min, expr.clone());
        }
    });
}

fn spell_out_quantifiers(query: &mut Query) {
    let negate = |expr, negated| if negated { Expr::Not(Box::new(expr)) } else { expr };
    let spell_out = &mut |whole: &mut Expr| match whole {
        Expr::InList { expr, list, negated } => {
            let equals = |member: &Expr| {
                Expr::binary(BinaryOp::Compare(Comparison::Eq), (**expr).clone(), member.clone())
            };
            if let Some(any) = list.iter().map(equals).reduce(|a, b| Expr::binary(BinaryOp::Or, a, b)) {
                *whole = negate(any, *negated);
            }
        }
        Expr::InSubquery { expr, query, negated } => {
            *whole = negate(compare_with_each(expr, Comparison::Eq, Quantifier::Any, query), *negated);
        }
        Expr::Quantified { expr, op, quantifier, query } => {
            *whole = compare_with_each(expr, *op, *quantifier, query)
        }
        _ => {}
    };
    query.children_mut(&mut |_, child| each_expr(child, spell_out));
}

/// With false as 0, unknown as 1 and true as 2, ANY is the greatest of the comparisons and ALL the least.
fn compare_with_each(left: &Expr, op: Comparison, quantifier: Quantifier, query: &Query) -> Expr {
    let width = if let Expr::Row(parts) = left { parts.len() } else { 1 };
    let names: Vec<String> = (0..width).map(|at| format!("member_{at}")).collect();
    let mut columns: Vec<Expr> = names.iter().map(|name| Expr::column("members", name)).collect();
    let member = if width == 1 { columns.remove(0) } else { Expr::Row(columns) };
    let pairs =
        |pairs: [(i64, Value); 2]| pairs.map(|(when, then)| (Expr::int(when), Expr::Literal(then))).into();
    let comparison = Expr::binary(BinaryOp::Compare(op), left.clone(), member);
    let rank = case(Some(comparison), pairs([(0, Value::Int(0)), (1, Value::Int(2))]), Expr::int(1));
    let (function, decisive, usual) = match quantifier {
        Quantifier::All => (AggregateFunction::Min, 0, 1),
        Quantifier::Any | Quantifier::Some => (AggregateFunction::Max, 1, 0),
    };
    let outcomes = pairs([(2 * decisive, Value::Int(decisive)), (1, Value::Null)]);
    let items = vec![item(case(Some(aggregate(function, rank)), outcomes, Expr::int(usual)))];
    let from = Some(derived(query.clone(), "members", names));
    Expr::Subquery(Box::new(Select { items, from, ..Select::default() }.into()))
}

#[cfg(test)]
mod tests {
    use std::time::Duration;

    use shardiff_model::Statement;

    use super::*;
    use crate::{Oracle, Verdict};

    #[test]
    fn every_rewrite_applies_and_keeps_the_answer() {
        let script = "CREATE TABLE t (a INT); INSERT INTO t VALUES (1), (2), (NULL);
            SELECT a, a IN (1, NULL), a > ALL (SELECT a FROM t u WHERE u.a < t.a),
                (a, 1) NOT IN (SELECT 2 AS b, 1 UNION SELECT NULL, 0) FROM t GROUP BY a HAVING a IS NOT FALSE";
        let case = shardiff_corpus::parse(script.as_bytes(), "a.sql".as_ref()).unwrap().remove(0).case;
        let mut oracle = Oracle::sqlite(Duration::from_secs(30)).unwrap();
        oracle.load(&case.database.dataset).unwrap();
        let query = case.query.ast().unwrap();
        let rows_of = &mut |block: &Query| oracle.ask_sqlite(&block.clone().into()).answer.ok();
        let forms = [forms(query), forms_with_rows(query, rows_of)].concat();
        let kinds: std::collections::BTreeSet<_> = forms.iter().map(|(how, _)| how).collect();
        assert_eq!(kinds.len(), REWRITES.len() + 1);
        for (_, form) in forms {
            let form = Statement::parse(form.to_string());
            let answer = oracle.ask_sqlite(&form).answer;
            assert_eq!(oracle.verdict_by_sqlite(&case.query, &answer), Verdict::Agree, "{}", form.text());
        }
    }
}
