//! What "smaller" means. Every step that is kept lowers this, so shrinking ends.

use shardiff_model::sql::{
    Action, BinaryOp, Body, Child, Comparison, Constraint, Expr, Item, JoinKind, OnRepeat, Query, SetOp,
    Source, WindowFunction,
};
use shardiff_model::{Collation, ColumnType, Distribution, Value, Via, VindexKind};

use super::Draft;
use super::expr::PLAINEST_FIRST;

/// In order of importance.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Size {
    query: usize,
    rows: usize,
    /// Of two operators that both show a bug, the plainer one is kept, so that its forms are few.
    oddness: usize,
    thresholds: usize,
    schema: usize,
    layout: usize,
    values: usize,
}

/// It decides between two drafts of the same [`Size`].
pub(super) fn spelling(draft: &Draft) -> usize {
    let tables = &draft.database.dataset.schema.tables;
    let columns = tables.iter().flat_map(|table| &table.columns);
    let names = tables.iter().map(|table| &table.name).chain(columns.map(|column| &column.name));
    draft.query.as_ref().map_or(0, |query| query.to_string().len()) + names.map(String::len).sum::<usize>()
}

pub(super) fn of(draft: &Draft) -> Size {
    let (dataset, sharding) = (&draft.database.dataset, &draft.database.sharding);
    let mut query = usize::from(draft.via != Via::Text) + draft.action.as_ref().map_or(0, action_weight);
    let (mut literals, mut oddness) = (0, 0);
    draft.query.iter().for_each(|root| {
        Child::Query(root).descend(&mut |part| match part {
            Child::Query(block) => query += query_weight(block),
            Child::Expr(expr) => {
                query += expr_weight(expr);
                oddness += oddness_of(expr);
                literals += if let Expr::Literal(value) = expr { value_weight(value) } else { 0 };
            }
        });
    });
    let columns = || dataset.schema.tables.iter().flat_map(|table| &table.columns);
    let schema = columns().map(|column| {
        4 + usize::from(column.declared != ColumnType::INT) * 2
            + usize::from(column.declared.collation() != Collation::Default)
            + usize::from(!column.nullable)
    });
    let layout = sharding.tables.iter().map(|distribution| match distribution {
        Some(Distribution::Unsharded) => 0,
        Some(Distribution::Reference) => 1,
        Some(Distribution::Sharded(VindexKind::Hash, column)) => 2 + usize::from(*column > 0),
        _ => 12,
    });
    Size {
        query,
        rows: dataset.row_count(),
        oddness,
        thresholds: draft.thresholds.changes().map(|(_, value)| 10 + value.min(9)).sum(),
        schema: schema.chain(dataset.schema.tables.iter().map(|table| 4 + 2 * table.keys.len())).sum(),
        layout: sharding.shards + layout.sum::<usize>(),
        values: literals + dataset.rows.iter().flatten().flatten().map(value_weight).sum::<usize>(),
    }
}

/// NULL weighs most, so that one is left only where the failure needs it.
pub(super) fn value_weight(value: &Value) -> usize {
    match value {
        Value::Null => 10_000,
        Value::Int(int) => int.unsigned_abs().min(2000) as usize * 2 + usize::from(*int < 0) * 9,
        Value::Text(text) => {
            let weight = |letter| match letter {
                'a' => 1,
                'b' => 2,
                _ => 3,
            };
            20 + text.chars().map(weight).sum::<usize>()
        }
        other => {
            20 + other.plain().bytes().map(|digit| usize::from(digit.saturating_sub(b'0')) + 1).sum::<usize>()
        }
    }
}

fn action_weight(action: &Action) -> usize {
    match action {
        Action::Insert { on_repeat, .. } => 6 + usize::from(*on_repeat != OnRepeat::Fail),
        Action::Update { .. } => 6,
        _ => 5,
    }
}

fn expr_weight(expr: &Expr) -> usize {
    match expr {
        Expr::Literal(_) => 2,
        Expr::Column { .. } => 3,
        Expr::Aggregate { distinct, .. } => 6 + usize::from(*distinct),
        Expr::Is { negated, .. }
        | Expr::InList { negated, .. }
        | Expr::Between { negated, .. }
        | Expr::Like { negated, .. }
        | Expr::InSubquery { negated, .. } => 5 + usize::from(*negated),
        Expr::Quantified { .. } | Expr::Case { .. } | Expr::Window(_) => 8,
        _ => 4,
    }
}

fn oddness_of(expr: &Expr) -> usize {
    let of_comparison =
        |op: Comparison| usize::from(op != Comparison::Eq) + usize::from(op == Comparison::NullSafeEq);
    let of_aggregate =
        |function| PLAINEST_FIRST.iter().position(|plain| *plain == function).unwrap_or(PLAINEST_FIRST.len());
    match expr {
        Expr::Binary { op: BinaryOp::Compare(op), .. } | Expr::Quantified { op, .. } => of_comparison(*op),
        Expr::Binary { op, .. } => usize::from(*op != BinaryOp::And) + usize::from(*op == BinaryOp::Xor),
        Expr::Aggregate { function, .. } => of_aggregate(*function),
        Expr::Window(window) => match window.function {
            WindowFunction::Aggregate(function) => of_aggregate(function),
            other => PLAINEST_FIRST.len() + usize::from(other != WindowFunction::Rank),
        },
        _ => 0,
    }
}

fn query_weight(query: &Query) -> usize {
    let mut weight = 6
        + query.with.len() * 6
        + query.order_by.iter().map(|key| 1 + usize::from(key.descending)).sum::<usize>();
    weight +=
        query.limit.map_or(0, |limit| 4 + limit.count.min(9) as usize + limit.offset.min(9) as usize * 2);
    match &query.body {
        Body::Select(select) => {
            weight += usize::from(select.distinct) * 2
                + select.items.iter().filter(|item| matches!(item, Item::Star(_))).count() * 7;
            weight += usize::from(select.filter.is_some())
                + usize::from(select.having.is_some()) * 2
                + select.group_by.len();
            select.from.iter().for_each(|from| {
                from.each(&mut |source| {
                    weight += match source {
                        Source::Table { .. } => 4,
                        Source::Derived { lateral, columns, .. } => 4 + usize::from(*lateral) + columns.len(),
                        Source::Join(join) => {
                            let kinds = [JoinKind::Comma, JoinKind::Inner, JoinKind::Left];
                            let kind = kinds.iter().position(|kind| *kind == join.kind).unwrap_or(3);
                            let by_name =
                                matches!(join.constraint, Constraint::Using(_) | Constraint::Natural);
                            2 + kind + usize::from(by_name) * 12
                        }
                    };
                });
            });
        }
        Body::Set { op, all, .. } => weight += usize::from(*op != SetOp::Union) * 2 + usize::from(!all),
        Body::Values(rows) => weight += rows.len(),
        Body::Nested(_) => {}
    }
    weight
}
