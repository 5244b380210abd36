//! Edits of one expression.

use shardiff_model::sql::{
    AggregateFunction, BinaryOp, Body, Child, Comparison, Expr, IsTest, Item, Quantifier, Query, Window,
    WindowFunction, same_name,
};
use shardiff_model::{Dataset, Value};

use super::Draft;
use crate::tree::{self, expressions};

pub(super) const PLAINEST_FIRST: [AggregateFunction; 4] =
    [AggregateFunction::Count, AggregateFunction::Max, AggregateFunction::Min, AggregateFunction::Sum];

/// The first few values that columns of this name hold.
pub(super) fn values_of(dataset: &Dataset, name: &str) -> Vec<Value> {
    let mut values = Vec::new();
    for (table, rows) in dataset.schema.tables.iter().zip(&dataset.rows) {
        for position in table.columns.iter().position(|column| same_name(&column.name, name)).into_iter() {
            for row in rows {
                if values.len() < 4 && !values.contains(&row[position]) {
                    values.push(row[position].clone());
                }
            }
        }
    }
    values
}

pub(super) fn simplify(draft: &Draft, place: usize) -> Option<Vec<Draft>> {
    let query = draft.query.as_ref()?;
    let expr = *expressions(query).get(place)?;
    if expr.is_passthrough_text() {
        return Some(Vec::new());
    }
    let mut options: Vec<Expr> = [Value::Int(0), Value::Int(1), Value::Null].map(Expr::Literal).into();
    expr.children(&mut |child| match child {
        Child::Expr(piece) if piece.is_passthrough_text() => {}
        Child::Expr(operand) => options.push(operand.clone()),
        Child::Query(inner) => {
            if let Body::Select(select) = &inner.body {
                let items = select
                    .items
                    .iter()
                    .filter_map(|item| if let Item::Expr { expr, .. } = item { Some(expr) } else { None });
                options.extend(items.chain(&select.filter).cloned());
            }
            options.extend([Expr::Subquery(Box::new(inner.clone())), Expr::Exists(Box::new(inner.clone()))]);
        }
    });
    options.extend(variations(expr, &draft.database.dataset));
    // A whole subexpression can often give way to a column that the query reads elsewhere.
    let mut columns: Vec<&Expr> = Vec::new();
    for column in expressions(query).into_iter().filter(|other| matches!(other, Expr::Column { .. })) {
        if columns.len() < 4 && !columns.contains(&column) {
            columns.push(column);
        }
    }
    options.extend(columns.into_iter().cloned());
    // A number there is a position, so a constant key would end as a string that the bug does not need.
    if tree::is_key(query, expr) {
        options.retain(|option| !matches!(option, Expr::Literal(value) if !matches!(value, Value::Int(_))));
    }
    Some(
        options
            .into_iter()
            .map(|option| draft.with_query(tree::with_expression(query, place, option)))
            .collect(),
    )
}

fn without_each<T: Clone>(items: &[T], least: usize) -> impl Iterator<Item = Vec<T>> {
    (0..items.len())
        .filter(move |_| items.len() > least)
        .map(|gone| [&items[..gone], &items[gone + 1..]].concat())
}

/// Without a half, a quarter and so on, down to single items. Only a few runs of each length are tried.
fn without_runs(items: &[Expr]) -> impl Iterator<Item = Vec<Expr>> {
    let runs = super::rows::runs(items.len()).filter(|run| run.len() < items.len());
    runs.map(|run| [&items[..run.start], &items[run.end..]].concat())
}

/// The same kind of expression, with less in it or with a plainer operator.
fn variations(expr: &Expr, dataset: &Dataset) -> Vec<Expr> {
    match expr.clone() {
        Expr::Column { name, .. } => {
            values_of(dataset, &name).into_iter().chain([Value::Int(2)]).map(Expr::Literal).collect()
        }
        Expr::Literal(_) => [Value::Int(2), Value::text("a"), Value::text("b")].map(Expr::Literal).into(),
        Expr::Not(inner) => match *inner {
            Expr::InSubquery { expr, query, negated } => {
                vec![Expr::InSubquery { expr, query, negated: !negated }]
            }
            Expr::InList { expr, list, negated } => vec![Expr::InList { expr, list, negated: !negated }],
            Expr::Quantified { expr, op, quantifier, query } => {
                let opposite = if quantifier == Quantifier::All { Quantifier::Any } else { Quantifier::All };
                let ops = [op, Comparison::Eq, Comparison::Ne, Comparison::Lt, Comparison::Gt];
                ops.map(|op| Expr::Quantified {
                    expr: expr.clone(),
                    op,
                    quantifier: opposite,
                    query: query.clone(),
                })
                .into()
            }
            _ => Vec::new(),
        },
        Expr::Is { expr, test, .. } => vec![Expr::Is { expr, test, negated: false }],
        Expr::InList { expr, list, negated } => {
            let equal = Expr::binary(BinaryOp::Compare(Comparison::Eq), (*expr).clone(), list[0].clone());
            let shorter = without_runs(&list).map(|list| Expr::InList { expr: expr.clone(), list, negated });
            shorter
                .chain([equal, Expr::InList { expr: expr.clone(), list: list.clone(), negated: false }])
                .collect()
        }
        Expr::Between { expr, low, high, .. } => {
            vec![
                Expr::binary(BinaryOp::Compare(Comparison::Ge), (*expr).clone(), *low),
                Expr::binary(BinaryOp::Compare(Comparison::Le), *expr, *high),
            ]
        }
        Expr::Case { operand, branches, otherwise } => {
            let fewer = without_each(&branches, 1).map(|branches| Expr::Case {
                operand: operand.clone(),
                branches,
                otherwise: otherwise.clone(),
            });
            // It may be there only to turn a condition round, or to give NULL a value.
            let turned = branches.iter().take(1).flat_map(|(condition, _)| {
                let is = |test, negated| Expr::Is { expr: Box::new(condition.clone()), test, negated };
                [Expr::Not(Box::new(condition.clone())), is(IsTest::True, false), is(IsTest::True, true)]
            });
            turned
                .chain(fewer)
                .chain([Expr::Case { operand: operand.clone(), branches: branches.clone(), otherwise: None }])
                .collect()
        }
        Expr::Call { function, args } => {
            without_each(&args, 1).map(|args| Expr::Call { function, args }).collect()
        }
        Expr::Aggregate { function, args, distinct } => {
            let count =
                Expr::Aggregate { function: AggregateFunction::Count, args: Vec::new(), distinct: false };
            let plainer =
                PLAINEST_FIRST.map(|function| Expr::Aggregate { function, args: args.clone(), distinct });
            [count, Expr::Aggregate { function, args, distinct: false }].into_iter().chain(plainer).collect()
        }
        Expr::Window(window) => {
            let edits: [fn(&mut Window); 6] = [
                |window| window.partition_by.clear(),
                |window| window.partition_by.truncate(1),
                |window| window.order_by.truncate(window.order_by.len().saturating_sub(1)),
                |window| window.frame = None,
                |window| {
                    (window.function, window.args) =
                        (WindowFunction::Aggregate(AggregateFunction::Count), Vec::new())
                },
                |window| (window.function, window.args) = (WindowFunction::Rank, Vec::new()),
            ];
            let edited = edits.map(|edit| {
                let mut window = window.clone();
                edit(&mut window);
                Expr::Window(window)
            });
            edited.into()
        }
        Expr::Binary { op, left, right } => {
            let narrower =
                columns_dropped(&left, &right).into_iter().map(|(left, right)| Expr::binary(op, left, right));
            let plainer = match op {
                BinaryOp::Compare(_) => {
                    vec![BinaryOp::Compare(Comparison::Eq), BinaryOp::Compare(Comparison::Lt)]
                }
                _ => vec![BinaryOp::And, BinaryOp::Or],
            };
            narrower
                .chain(plainer.into_iter().map(|op| Expr::binary(op, (*left).clone(), (*right).clone())))
                .collect()
        }
        Expr::InSubquery { expr, query, negated } => {
            let narrower = columns_dropped(&expr, &Expr::Subquery(query.clone())).into_iter().filter_map(
                |(left, right)| match right {
                    Expr::Subquery(query) => Some(Expr::InSubquery { expr: Box::new(left), query, negated }),
                    _ => None,
                },
            );
            let equal = lone_constant(&query)
                .map(|item| Expr::binary(BinaryOp::Compare(Comparison::Eq), (*expr).clone(), item.clone()));
            narrower.chain(equal).chain([Expr::InSubquery { expr, query, negated: false }]).collect()
        }
        Expr::Quantified { expr, query, quantifier, .. } => {
            let listed = |negated| Expr::InSubquery { expr: expr.clone(), query: query.clone(), negated };
            vec![
                listed(false),
                listed(true),
                Expr::Quantified { expr, op: Comparison::Eq, quantifier, query },
            ]
        }
        _ => Vec::new(),
    }
}

/// The item of a query such as `SELECT 1`.
fn lone_constant(query: &Query) -> Option<&Expr> {
    let Body::Select(select) = &query.body else { return None };
    match (&select.items[..], &select.from, &select.filter) {
        ([Item::Expr { expr: Expr::Literal(Value::Null), .. }], ..) => None,
        ([Item::Expr { expr: expr @ Expr::Literal(_), .. }], None, None) => Some(expr),
        _ => None,
    }
}

/// Two rows, each without the same column.
fn columns_dropped(left: &Expr, right: &Expr) -> Vec<(Expr, Expr)> {
    let without = |row: &Expr, position: usize| match row {
        Expr::Row(items) => without_each(items, 1)
            .nth(position)
            .map(|mut rest| if rest.len() == 1 { rest.remove(0) } else { Expr::Row(rest) }),
        Expr::Subquery(query) => {
            tree::without_column(query, position).map(|query| Expr::Subquery(Box::new(query)))
        }
        _ => None,
    };
    (0..).map_while(|position| without(left, position).zip(without(right, position))).collect()
}
