//! Finds what nobody would write, such as the sort by a constant in `SELECT 0 ORDER BY 1`.
//!
//! Real systems have bugs of their own there. A shrink that brought such a quirk in would often leave
//! the bug that it started from for one of those, and its case would mean little to a maintainer.

use shardiff_model::sql::{Body, Child, Expr, Item, Query, Select};
use shardiff_model::{Case, Value};

/// How many of each quirk a statement has.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Quirks {
    /// Keys of ORDER BY and GROUP BY that read no column.
    pub(super) constant_keys: usize,
    /// Aggregates whose arguments read no column.
    pub(super) constant_arguments: usize,
    /// Blocks without FROM that aggregate, group, sort or limit their one row.
    pub(super) tableless_clauses: usize,
}

fn is_constant(expr: &Expr) -> bool {
    let mut varies = false;
    Child::Expr(expr).descend(&mut |part| {
        varies |= matches!(
            part,
            Child::Query(_) | Child::Expr(Expr::Column { .. } | Expr::Aggregate { .. } | Expr::Window(_))
        );
    });
    !varies
}

/// A number there is the position of a select item.
fn is_constant_key(key: &Expr, select: &Select) -> bool {
    let Expr::Literal(Value::Int(position)) = key else { return is_constant(key) };
    let item = select.items.iter().zip(1..).find(|(_, number)| number == position);
    matches!(item, Some((Item::Expr { expr, .. }, _)) if is_constant(expr))
}

fn has_clauses(query: &Query, select: &Select) -> bool {
    let is_aggregate = |item: &Item| matches!(item, Item::Expr { expr: Expr::Aggregate { .. }, .. });
    !query.order_by.is_empty()
        || query.limit.is_some()
        || !select.group_by.is_empty()
        || select.having.is_some()
        || select.items.iter().any(is_aggregate)
}

impl Quirks {
    pub(crate) fn of(case: &Case) -> Self {
        let mut quirks = Self::default();
        let Ok(root) = case.query.ast() else { return quirks };
        Child::Query(root).descend(&mut |part| match part {
            Child::Expr(Expr::Aggregate { args, .. }) => {
                quirks.constant_arguments += usize::from(!args.is_empty() && args.iter().all(is_constant))
            }
            Child::Query(query @ Query { body: Body::Select(select), .. }) => {
                let keys = query.order_by.iter().map(|key| &key.expr).chain(&select.group_by);
                quirks.constant_keys += keys.filter(|key| is_constant_key(key, select)).count();
                quirks.tableless_clauses += usize::from(select.from.is_none() && has_clauses(query, select));
            }
            _ => {}
        });
        quirks
    }

    pub(crate) fn exceed(self, before: Self) -> bool {
        self.constant_keys > before.constant_keys
            || self.constant_arguments > before.constant_arguments
            || self.tableless_clauses > before.tableless_clauses
    }
}
