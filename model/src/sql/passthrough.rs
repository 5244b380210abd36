//! How the tree of a passthrough query holds what it has no variant for.
//!
//! A passthrough query has SQL that shardiff cannot evaluate, but must still guard, rename and shrink.
//! The tree's enums are released and closed, so that SQL is encoded in the variants that exist. Only
//! this module knows how, and all other code goes through its constructors and views.
//!
//! ```text
//! GROUP_CONCAT(a ORDER BY b)    a call of `Foreign`, whose arguments are a, b and a `Parameter` for each piece of text
//! GROUP BY a WITH ROLLUP        the same around the last key
//! JSON_TABLE(…) j               a derived table that selects such a call
//! WITH RECURSIVE                a first CTE that has no name
//! ```

use super::{Body, Cte, Expr, Function, Item, Query, Select, Source};

pub(super) const TABLE_FUNCTION: &str = "JSON_TABLE";
pub(super) const ORDER_BY: &str = " ORDER BY ";
pub(super) const ROWS_BETWEEN: &str = " ROWS BETWEEN ";

/// Puts a [`Passthrough`] together.
#[derive(Default)]
pub(super) struct Pieces(Vec<Expr>);

impl Pieces {
    /// The start of a call, up to its opening parenthesis.
    pub(super) fn call(name: &str) -> Self {
        Self::default().text(format!("{name}("))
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

    /// For a call of [`TABLE_FUNCTION`].
    pub(super) fn finish_as_table(self, alias: String) -> Source {
        let items = vec![Item::Expr { expr: self.finish(), alias: None }];
        let query = Box::new(Select { items, ..Select::default() }.into());
        Source::Derived { query, alias, columns: Vec::new(), lateral: true }
    }
}

/// What [`Query::with`] holds for a WITH clause.
pub(super) fn with_clause(is_recursive: bool, ctes: Vec<Cte>) -> Vec<Cte> {
    let mark = || Cte { name: String::new(), columns: Vec::new(), query: Select::default().into() };
    is_recursive.then(mark).into_iter().chain(ctes).collect()
}

/// An expression that only a server can evaluate.
#[derive(Clone, Copy)]
pub struct Passthrough<'a>(&'a [Expr]);

pub(crate) enum Piece<'a> {
    Text(&'a str),
    Operand(&'a Expr),
}

impl<'a> Passthrough<'a> {
    pub(crate) fn pieces(self) -> impl Iterator<Item = Piece<'a>> {
        self.0.iter().map(|piece| match piece {
            Expr::Parameter(text) => Piece::Text(text),
            operand => Piece::Operand(operand),
        })
    }

    /// The text before its first operand.
    pub(crate) fn opening(self) -> &'a str {
        if let Some(Piece::Text(text)) = self.pieces().next() { text } else { "" }
    }

    /// The function that it calls, in upper case.
    pub fn function(self) -> Option<&'a str> {
        self.opening().strip_suffix('(').filter(|name| !name.is_empty())
    }

    /// Whether it has an ORDER BY, among its arguments or in its window.
    pub fn is_ordered(self) -> bool {
        self.has(ORDER_BY)
    }

    pub fn has_rows_frame(self) -> bool {
        self.has(ROWS_BETWEEN)
    }

    fn has(self, keywords: &str) -> bool {
        self.pieces().any(|piece| matches!(piece, Piece::Text(text) if text == keywords))
    }
}

impl Expr {
    #[doc(hidden)]
    pub fn passthrough(&self) -> Option<Passthrough<'_>> {
        if let Self::Call { function: Function::Foreign, args } = self {
            Some(Passthrough(args))
        } else {
            None
        }
    }

    /// Whether it is a piece of a passthrough expression's text, which a walk meets among the operands.
    #[doc(hidden)]
    pub fn is_passthrough_text(&self) -> bool {
        matches!(self, Self::Parameter(_))
    }
}

impl Query {
    /// Whether its CTEs may read themselves, as only those of a passthrough query do.
    pub fn is_recursive(&self) -> bool {
        self.with.first().is_some_and(|cte| cte.name.is_empty())
    }

    pub(super) fn ctes(&self) -> &[Cte] {
        &self.with[usize::from(self.is_recursive())..]
    }

    #[doc(hidden)]
    pub fn ctes_mut(&mut self) -> &mut [Cte] {
        let first = usize::from(self.is_recursive());
        &mut self.with[first..]
    }

    /// The call of JSON_TABLE that this derived table stands for.
    pub(super) fn table_function(&self) -> Option<&Expr> {
        let Body::Select(select) = &self.body else { return None };
        let [Item::Expr { expr, .. }] = &select.items[..] else { return None };
        (expr.passthrough()?.function()? == TABLE_FUNCTION).then_some(expr)
    }
}

#[cfg(test)]
mod tests {
    use crate::Statement;
    use crate::sql::Child;

    #[test]
    fn a_call_is_known_by_its_keywords_and_not_by_its_strings() {
        for (call, function, is_ordered, has_rows_frame) in [
            ("GROUP_CONCAT(a ORDER BY b)", "GROUP_CONCAT", true, false),
            ("GROUP_CONCAT(a SEPARATOR ' ORDER BY ROWS ')", "GROUP_CONCAT", false, false),
            ("last_value(a) OVER (ROWS 1 PRECEDING)", "LAST_VALUE", false, true),
        ] {
            let (statement, mut seen) = (Statement::parse(format!("SELECT {call} FROM t")), Vec::new());
            Child::Query(statement.ast().unwrap()).descend(&mut |part| {
                if let Child::Expr(expr) = part {
                    seen.extend(
                        expr.passthrough()
                            .map(|own| (own.function(), own.is_ordered(), own.has_rows_frame())),
                    );
                }
            });
            assert_eq!(seen, [(Some(function), is_ordered, has_rows_frame)], "{call}");
        }
    }
}
