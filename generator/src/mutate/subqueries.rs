//! Mutations of a subquery's kind, and of where it stands.

use shardiff_model::sql::{
    Body, Child, Constraint, Expr, IsTest, Item, JoinKind, Quantifier, Query, Select, Source,
};

use super::Mutant;
use super::operators::COMPARISONS;
use crate::dice::Dice;
use crate::grammar::build::{and, compare, int, is, item, join, named, not, or};
use crate::tree;

/// Whether MySQL takes it under IN, ANY and ALL.
pub(super) fn can_be_list(query: &Query) -> bool {
    let mut can = true;
    Child::Query(query).descend(&mut |part| match part {
        Child::Query(Query { limit: Some(_), .. }) | Child::Expr(Expr::Window(_)) => can = false,
        Child::Query(Query { body: Body::Select(select), .. }) => {
            can &= select.group_by.iter().all(|key| matches!(key, Expr::Column { .. }))
        }
        Child::Query(_) | Child::Expr(_) => {}
    });
    can
}

/// Any kind of test of `query`, which has one column.
pub(super) fn any_test(dice: &mut Dice, left: Expr, query: Box<Query>) -> Expr {
    let (expr, op) = (Box::new(left), dice.of(&COMPARISONS));
    match dice.below(if can_be_list(&query) { 8 } else { 3 }) {
        0 => compare(*expr, op, Expr::Subquery(query)),
        1 => Expr::Exists(query),
        2 => not(Expr::Exists(query)),
        roll @ 3..6 => Expr::InSubquery { expr, query, negated: roll > 3 },
        roll => Expr::Quantified {
            expr,
            op,
            quantifier: if roll == 6 { Quantifier::Any } else { Quantifier::All },
            query,
        },
    }
}

pub(super) fn change_kind(mutant: &mut Mutant) -> Option<()> {
    let parts = |(place, expr): (usize, &Expr)| match expr {
        Expr::InSubquery { expr, query, .. } | Expr::Quantified { expr, query, .. } => {
            Some((place, (**expr).clone(), query.clone()))
        }
        Expr::Exists(query) | Expr::Subquery(query) => Some((place, int(1), query.clone())),
        _ => None,
    };
    let options: Vec<_> =
        tree::expressions(&mutant.query).into_iter().enumerate().filter_map(parts).collect();
    let (place, left, query) = mutant.dice.pick(&options)?.clone();
    mutant.query = tree::with_expression(&mutant.query, place, any_test(mutant.dice, left, query));
    Some(())
}

/// Whether any expression of its tables' columns may stand in any of its clauses.
pub(super) fn is_plain(select: &Select) -> bool {
    let is_late = |expr: &Expr| {
        tree::contains(expr, |part| matches!(part, Child::Expr(Expr::Aggregate { .. } | Expr::Window(_))))
    };
    select.group_by.is_empty()
        && select.having.is_none()
        && !select.items.iter().any(|item| matches!(item, Item::Expr { expr, .. } if is_late(expr)))
}

/// Moves or copies a subquery of the outermost block to another clause.
pub(super) fn change_position(mutant: &mut Mutant) -> Option<()> {
    let Mutant { dice, query, .. } = mutant;
    let Body::Select(select) = &mut query.body else { return None };
    let has_subquery = |expr: &&Expr| tree::contains(expr, |part| matches!(part, Child::Query(_)));
    let shown = select
        .items
        .iter()
        .filter_map(|item| if let Item::Expr { expr, .. } = item { Some(expr) } else { None });
    let options: Vec<Expr> = shown.chain(&select.filter).filter(has_subquery).cloned().collect();
    let expr = dice.pick(&options).filter(|_| is_plain(select))?.clone();
    if select.filter.as_ref() == Some(&expr) {
        select.filter = None;
    }
    let test = match dice.below(4) {
        0 => is(expr.clone(), IsTest::Null, dice.percent(50)),
        1 => not(expr.clone()),
        _ => expr.clone(),
    };
    match dice.below(6) {
        0 | 1 => select.items.push(item(test)),
        2 | 3 => {
            select.filter =
                Some(select.filter.take().into_iter().fold(test, if dice.percent(70) { and } else { or }))
        }
        4 if query.limit.is_none() && !select.distinct => {
            query.order_by.insert(0, crate::grammar::build::order_key(test, dice.percent(50)))
        }
        _ => {
            let one_row = Query::from(Select { items: vec![named(int(1), "matched")], ..Select::default() });
            let marker = Source::Derived {
                query: Box::new(one_row),
                alias: "marker".into(),
                columns: Vec::new(),
                lateral: false,
            };
            let from = select
                .from
                .clone()
                .filter(|from| !matches!(from, Source::Join(join) if join.kind == JoinKind::Comma))?;
            select.from =
                Some(join(from, dice.of(&[JoinKind::Left, JoinKind::Inner]), marker, Constraint::On(test)));
            select.items.push(item(Expr::column("marker", "matched")));
        }
    }
    Some(())
}
