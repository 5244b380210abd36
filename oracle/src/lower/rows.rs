//! A query once it is lowered.

use std::fmt::Display;

use itertools::Itertools;

use super::term::Term;
use super::types::ExprType;

/// What a query's rows are for.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Use {
    /// The answer.
    Result,
    /// A derived table, or an arm of a set operation.
    Table,
    Values,
    /// Only whether there are any.
    Existence,
}

/// A SELECT whose columns are `c0`, `c1` and so on.
pub(super) struct Rows {
    pub(super) sql: String,
    /// The names of its visible columns.
    pub(super) names: Vec<String>,
    /// The types of those columns, and then of those that it is only ordered by.
    pub(super) shapes: Vec<ExprType>,
    /// A column, and whether it descends.
    pub(super) order: Vec<(usize, bool)>,
    /// There is at most one row, whatever the data.
    pub(super) single: bool,
    /// For probes: the rows before any condition, which an engine sees if it merges this query
    /// into the one around it.
    pub(super) unfiltered: Option<String>,
}

impl Rows {
    /// The visible columns, as a query that selects from this one under `alias` reads them.
    pub(super) fn columns(&self, alias: &str) -> Vec<Term> {
        (0..self.names.len())
            .map(|position| Term::new(format!("{alias}.c{position}"), self.shapes[position]))
            .collect()
    }
}

/// A select list that names its items `c0`, `c1` and so on.
pub(super) fn select_list(items: impl IntoIterator<Item = impl Display>) -> String {
    let items = items.into_iter().enumerate();
    items.format_with(", ", |(position, sql), write| write(&format_args!("{sql} c{position}"))).to_string()
}

/// The names of the columns at these positions, as a list.
pub(super) fn column_list(positions: impl IntoIterator<Item = usize>) -> String {
    positions.into_iter().map(|position| format!("c{position}")).join(", ")
}

/// A clause such as ORDER BY, with a space before it, or nothing if it has no keys.
pub(super) fn clause(words: &str, keys: impl IntoIterator<Item = impl Display>) -> String {
    let list = keys.into_iter().join(", ");
    if list.is_empty() { list } else { format!(" {words} {list}") }
}

/// The position of the term among `terms` that is the same as `term`.
pub(super) fn position_of(term: &Term, terms: &[Term]) -> Option<usize> {
    terms.iter().position(|other| other.sql == term.sql && other.ty() == term.ty())
}

/// The column by which to sort for `column`. If that is a new one, it is added.
pub(super) fn sorted_by(column: usize, terms: &mut Vec<Term>) -> usize {
    let Some(key) = terms[column].sort_key() else { return column };
    terms.push(key);
    terms.len() - 1
}
