//! Mutations that swap one operator, constant or clause for a neighbour.

use shardiff_model::Value;
use shardiff_model::sql::{
    AggregateFunction, Arithmetic, BinaryOp, Body, Comparison, Constraint, Expr, JoinKind, Query, SetOp,
    Source,
};

use super::Mutant;
use crate::dice::Dice;
use crate::grammar::build::not;
use crate::tree;

pub(super) const COMPARISONS: [Comparison; 6] = {
    use Comparison::*;
    [Eq, Ne, Lt, Le, Gt, Ge]
};

pub(super) fn change_expression(mutant: &mut Mutant) -> Option<()> {
    let expressions = tree::expressions(&mutant.query);
    let options = expressions.iter().enumerate().filter(|(_, expr)| !tree::is_position(&mutant.query, expr));
    let options: Vec<(usize, Expr)> =
        options.filter_map(|(place, expr)| Some((place, neighbour(mutant.dice, expr)?))).collect();
    let (place, expr) = mutant.dice.pick(&options)?.clone();
    mutant.query = tree::with_expression(&mutant.query, place, expr);
    Some(())
}

fn neighbour(dice: &mut Dice, expr: &Expr) -> Option<Expr> {
    use AggregateFunction::{Count, Max, Min};
    let mut expr = expr.clone();
    match &mut expr {
        Expr::Literal(Value::Int(int)) => *int = int.saturating_add(dice.of(&[-1, 1, 2])),
        Expr::Binary { op: BinaryOp::Compare(op), .. } => {
            *op = if dice.percent(20) { Comparison::NullSafeEq } else { dice.of(&COMPARISONS) }
        }
        Expr::Binary { op: BinaryOp::Arithmetic(op), .. } => {
            *op = dice.of(&[Arithmetic::Add, Arithmetic::Subtract, Arithmetic::Multiply])
        }
        Expr::Binary { op, .. } => *op = dice.of(&[BinaryOp::And, BinaryOp::Or, BinaryOp::Xor]),
        Expr::Is { negated, .. }
        | Expr::InList { negated, .. }
        | Expr::Between { negated, .. }
        | Expr::Like { negated, .. } => *negated = !*negated,
        Expr::Aggregate { args, distinct, .. } if !args.is_empty() && dice.percent(30) => {
            *distinct = !*distinct || args.len() > 1
        }
        Expr::Aggregate { function, args, .. } if args.len() == 1 => *function = dice.of(&[Min, Max, Count]),
        Expr::Not(operand) => return Some((**operand).clone()),
        Expr::Exists(_) => return Some(not(expr)),
        _ => return None,
    }
    Some(expr)
}

pub(super) fn change_block(mutant: &mut Mutant) -> Option<()> {
    let queries = tree::queries(&mutant.query);
    let place = mutant.dice.below(queries.len());
    let mut query = queries[place].clone();
    change(mutant.dice, &mut query)?;
    mutant.query = tree::with_query(&mutant.query, place, query);
    Some(())
}

fn change(dice: &mut Dice, query: &mut Query) -> Option<()> {
    let is_sorted = !query.order_by.is_empty();
    match (&mut query.body, &mut query.limit, dice.below(4)) {
        (_, Some(limit), 0) if is_sorted => {
            (limit.count, limit.offset) = (dice.of(&[limit.count, 1, 2]), dice.below(3) as u64)
        }
        (_, _, 1) if is_sorted => query.order_by[0].descending = !query.order_by[0].descending,
        (Body::Set { op, all, .. }, ..) => {
            (*op, *all) = (dice.of(&[SetOp::Union, SetOp::Intersect, SetOp::Except]), dice.percent(50))
        }
        (Body::Select(select), _, 2) if !is_sorted => select.distinct = !select.distinct,
        (Body::Select(select), ..) => {
            // Which columns a group determines depends on the kind of join.
            let Some(Source::Join(join)) = select.from.as_mut().filter(|_| select.group_by.is_empty()) else {
                return None;
            };
            if !matches!(join.constraint, Constraint::On(_) | Constraint::Using(_)) {
                return None;
            }
            join.kind = dice.of(&[JoinKind::Inner, JoinKind::Left, JoinKind::Right]);
        }
        (Body::Nested(_) | Body::Values(_), ..) => return None,
    }
    Some(())
}
