//! How the outline of a foreign query holds what the tree has no place for.
//!
//! ```text
//! GROUP_CONCAT(a ORDER BY b)    a call of `Foreign`: the pieces of its text, with a and b among them
//! GROUP BY a WITH ROLLUP        the same around the last key
//! JSON_TABLE(…) j               a derived table that selects such a call
//! WITH RECURSIVE                a first CTE that has no name
//! ```

use super::{Body, Cte, Expr, Function, Item, Query, Select};

const TABLE_FUNCTION: &str = "JSON_TABLE(";

/// Puts a call of [`Function::Foreign`] together.
#[derive(Default)]
pub(super) struct Pieces(Vec<Expr>);

impl Pieces {
    pub(super) fn table_function() -> Self {
        Self::default().text(TABLE_FUNCTION)
    }

    pub(super) fn text(mut self, text: impl Into<String>) -> Self {
        self.0.push(Expr::Parameter(text.into()));
        self
    }

    pub(super) fn operand(mut self, operand: Expr) -> Self {
        self.0.push(operand);
        self
    }

    /// With commas between them.
    pub(super) fn list(mut self, operands: Vec<Expr>) -> Self {
        for (position, operand) in operands.into_iter().enumerate() {
            self = if position > 0 { self.text(", ") } else { self }.operand(operand);
        }
        self
    }

    pub(super) fn finish(self) -> Expr {
        Expr::Call { function: Function::Foreign, args: self.0 }
    }
}

impl Cte {
    pub(super) fn mark_of_recursion() -> Self {
        Self { name: String::new(), columns: Vec::new(), query: Select::default().into() }
    }
}

impl Query {
    /// Whether its CTEs may read themselves. Only the outline of a foreign query has such.
    pub fn is_recursive(&self) -> bool {
        self.with.first().is_some_and(|cte| cte.name.is_empty())
    }

    pub(super) fn table_function(&self) -> Option<&Expr> {
        let Body::Select(select) = &self.body else { return None };
        let [Item::Expr { expr, .. }] = &select.items[..] else { return None };
        expr.foreign_opening().filter(|opening| *opening == TABLE_FUNCTION).map(|_| expr)
    }
}

impl Expr {
    /// How the text of a foreign construct starts, such as `GROUP_CONCAT(`.
    pub fn foreign_opening(&self) -> Option<&str> {
        match self {
            Self::Call { function: Function::Foreign, args } => match args.first() {
                Some(Self::Parameter(text)) => Some(text),
                _ => Some(""),
            },
            _ => None,
        }
    }
}
