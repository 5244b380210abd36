//! The subqueries of a query: what kind each is, and where it stands.

use super::{Body, Child, Expr, Item, Position, Quantifier, Query};
use crate::Value;

spelled! {
    #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
    pub enum SubqueryKind by name {
        Scalar => "scalar",
        Row => "row",
        In => "in",
        NotIn => "not-in",
        RowIn => "row-in",
        Exists => "exists",
        NotExists => "not-exists",
        Any => "any",
        All => "all",
        Derived => "derived",
    }
}

impl SubqueryKind {
    pub const ALL: [Self; 10] = {
        use SubqueryKind::*;
        [Scalar, Row, In, NotIn, RowIn, Exists, NotExists, Any, All, Derived]
    };
}

#[derive(Clone, Copy, Debug)]
pub struct Site<'a> {
    pub query: &'a Query,
    pub kind: SubqueryKind,
    pub position: Position,
}

/// Every subquery, in the order of the text. Its place in this list is its number, by which the
/// planner and the oracle can speak of the same subquery.
pub fn sites(query: &Query) -> Vec<Site<'_>> {
    let mut found = Vec::new();
    in_query(query, &mut found);
    found
}

fn in_query<'a>(query: &'a Query, found: &mut Vec<Site<'a>>) {
    query.children(&mut |position, child| match child {
        Child::Expr(expr) if is_numbered_key(query, expr) => in_expr(expr, None, Position::GroupBy, found),
        Child::Expr(expr) => in_expr(expr, None, position.unwrap_or(Position::Select), found),
        Child::Query(query) => {
            found.extend(position.map(|position| Site { query, kind: SubqueryKind::Derived, position }));
            in_query(query, found);
        }
    });
}

/// Whether `expr` is a select item that GROUP BY names by its number.
fn is_numbered_key(query: &Query, expr: &Expr) -> bool {
    let Body::Select(select) = &query.body else { return false };
    select.items.iter().zip(1..).any(|(item, number)| {
        matches!(item, Item::Expr { expr: own, .. } if std::ptr::eq(own, expr))
            && select.group_by.contains(&Expr::Literal(Value::Int(number)))
    })
}

fn in_expr<'a>(expr: &'a Expr, parent: Option<&Expr>, position: Position, found: &mut Vec<Site<'a>>) {
    let position =
        if matches!(expr, Expr::Aggregate { .. }) { Position::AggregateArgument } else { position };
    expr.children(&mut |child| match child {
        Child::Expr(operand) => in_expr(operand, Some(expr), position, found),
        Child::Query(query) => {
            found.push(Site { query, kind: kind_of(expr, parent), position });
            in_query(query, found);
        }
    });
}

fn kind_of(expr: &Expr, parent: Option<&Expr>) -> SubqueryKind {
    let is_row = |expr: &Expr| matches!(expr, Expr::Row(_));
    match (expr, parent) {
        (Expr::Exists(_), Some(Expr::Not(_))) => SubqueryKind::NotExists,
        (Expr::Exists(_), _) => SubqueryKind::Exists,
        (Expr::InSubquery { expr, .. } | Expr::Quantified { expr, .. }, _) if is_row(expr) => {
            SubqueryKind::RowIn
        }
        (Expr::InSubquery { negated: true, .. }, _) => SubqueryKind::NotIn,
        (Expr::InSubquery { .. }, _) => SubqueryKind::In,
        (Expr::Quantified { quantifier: Quantifier::All, .. }, _) => SubqueryKind::All,
        (Expr::Quantified { .. }, _) => SubqueryKind::Any,
        (_, Some(Expr::Binary { left, right, .. })) if is_row(left) || is_row(right) => SubqueryKind::Row,
        _ => SubqueryKind::Scalar,
    }
}
