//! Looks for one kind of part in an expression.

use shardiff_model::sql::{Child, Expr};

/// Whether any part of `expr` is wanted, however deep in its subqueries.
pub(crate) fn has(expr: &Expr, is_wanted: impl Fn(Child) -> bool) -> bool {
    let mut found = false;
    Child::Expr(expr).descend(&mut |part| found |= is_wanted(part));
    found
}

/// The same, without looking into its subqueries.
pub(crate) fn has_own(expr: &Expr, is_wanted: fn(&Expr) -> bool) -> bool {
    let mut found = is_wanted(expr);
    expr.children(&mut |child| found |= matches!(child, Child::Expr(operand) if has_own(operand, is_wanted)));
    found
}
