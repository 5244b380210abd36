//! A query once it is lowered.

use std::borrow::Cow;

use super::term::Term;
use super::types::ExprType;
use super::{numbered, push_numbered};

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
pub(super) struct Rows<'a> {
    pub(super) sql: String,
    /// The names of its visible columns.
    pub(super) names: Vec<Cow<'a, str>>,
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

impl Rows<'_> {
    /// The visible columns, as a query that selects from this one under `alias` reads them.
    pub(super) fn columns(&self, alias: &str) -> Vec<Term> {
        (0..self.names.len())
            .map(|position| Term::new([alias, &numbered([(".c", position)])].concat(), self.shapes[position]))
            .collect()
    }
}

/// A select list in which each string has its collation.
pub(super) fn collated_list(terms: &[Term]) -> String {
    let mut list = String::with_capacity(terms.iter().map(|term| term.sql.len() + 36).sum());
    for (position, term) in terms.iter().enumerate() {
        let [collate, collation] = term.collation();
        list.extend([if position == 0 { "" } else { ", " }, &term.sql, collate, collation]);
        push_numbered(&mut list, " c", position);
    }
    list
}

pub(super) fn select_list(terms: impl IntoIterator<Item = impl AsRef<str>>) -> String {
    let mut list = String::with_capacity(64);
    for (position, sql) in terms.into_iter().enumerate() {
        list.push_str(if position == 0 { "" } else { ", " });
        list.push_str(sql.as_ref());
        push_numbered(&mut list, " c", position);
    }
    list
}

/// The column by which to sort for `column`. If that is a new one, it is added.
pub(super) fn sorted_by(column: usize, terms: &mut Vec<Term>) -> usize {
    let Some(key) = terms[column].sort_key() else { return column };
    terms.push(key);
    terms.len() - 1
}
