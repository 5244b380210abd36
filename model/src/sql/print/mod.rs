//! Prints a statement as MySQL text. `Display` prints each part with the default [`Printer`].

mod expr;
mod query;
mod write;

use std::cell::RefCell;
use std::fmt::{Display, Formatter, Result, from_fn};

use super::{Body, Cte, Expr, Identifier, Item, OrderKey, Query, Select, Window};
use crate::Value;

/// The options of printing.
#[derive(Clone, Default)]
pub(crate) struct Printer<'a> {
    /// Whether VALUES is written as MySQL alone writes it, rather than as a UNION that MariaDB reads too.
    pub(crate) native_values: bool,
    /// Tables, each with the keyspace that qualifies it wherever no CTE hides it.
    pub(crate) keyspaces: Vec<(&'a str, &'a str)>,
    /// Collects the value of each `?`, in the order of the text.
    pub(crate) bound: Option<&'a RefCell<Vec<Value>>>,
}

pub(crate) trait Print {
    fn print(&self, p: &Printer, f: &mut Formatter<'_>) -> Result;
}

impl<T: Print> Print for Box<T> {
    fn print(&self, p: &Printer, f: &mut Formatter<'_>) -> Result {
        (**self).print(p, f)
    }
}

impl Printer<'_> {
    /// For a whole statement.
    pub(crate) fn native() -> Self {
        Self { native_values: true, ..Self::default() }
    }

    pub(crate) fn show(&self, part: &impl Print) -> impl Display {
        from_fn(move |f| part.print(self, f))
    }

    fn list(&self, parts: &[impl Print]) -> impl Display {
        with_commas(parts.iter().map(|part| self.show(part)))
    }

    fn table(&self, name: &str) -> impl Display {
        from_fn(move |f| match self.keyspaces.iter().find(|(table, _)| *table == name) {
            Some((_, keyspace)) => write!(f, "{}.{}", Identifier(keyspace), Identifier(name)),
            None => Identifier(name).fmt(f),
        })
    }

    /// For the part of a query that sees these CTEs.
    fn seeing(&self, ctes: &[Cte]) -> Self {
        let mut inner = self.clone();
        inner.keyspaces.retain(|(table, _)| ctes.iter().all(|cte| cte.name != *table));
        inner
    }
}

fn with_commas(items: impl Iterator<Item: Display> + Clone) -> impl Display {
    from_fn(move |f| {
        let separators = std::iter::once("").chain(std::iter::repeat(", "));
        separators.zip(items.clone()).try_for_each(|(separator, item)| write!(f, "{separator}{item}"))
    })
}

/// ` (a, b)`, or nothing.
fn names(names: &[String]) -> impl Display {
    let list = with_commas(names.iter().map(|name| Identifier(name)));
    from_fn(move |f| if names.is_empty() { Ok(()) } else { write!(f, " ({list})") })
}

macro_rules! display {
    ($($part:ty),*) => {
        $(impl Display for $part {
            fn fmt(&self, f: &mut Formatter<'_>) -> Result {
                self.print(&Printer::default(), f)
            }
        })*
    };
}

display!(Expr, Window, OrderKey, Item, Select, Cte, Body, Query);
