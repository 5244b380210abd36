//! Prints a write.

use std::fmt::{Display, Formatter, Result};

use super::query::{source, tail, with_clause};
use super::{Print, Printer, names, with_commas};
use crate::sql::{Action, Identifier, OnRepeat, Write};

impl Display for Write {
    fn fmt(&self, f: &mut Formatter<'_>) -> Result {
        self.print(&Printer::native(), f)
    }
}

impl Print for Write {
    fn print(&self, p: &Printer, f: &mut Formatter<'_>) -> Result {
        let target = match &self.action {
            Action::Insert { table, columns, on_repeat } => {
                let verb = match on_repeat {
                    OnRepeat::Fail => "INSERT",
                    OnRepeat::Ignore => "INSERT IGNORE",
                    OnRepeat::Replace => "REPLACE",
                };
                write!(f, "{verb} INTO {}{} ", p.table(table), names(columns))?;
                let Some(rows) = self.values() else { return self.query.print(p, f) };
                let rows = rows.iter().map(|row| format!("({})", p.list(row)));
                return write!(f, "VALUES {}", with_commas(rows));
            }
            Action::Update { target } | Action::Delete { target } => {
                target.as_deref().filter(|_| self.is_joined()).map(Identifier)
            }
        };
        // An edit may leave a query that is no write's, and then the text is none either.
        let is_plain = |select: &&crate::sql::Select| {
            !select.distinct && select.group_by.is_empty() && select.having.is_none()
        };
        let Some((select, from)) =
            self.block().filter(is_plain).and_then(|select| Some((select, select.from.as_ref()?)))
        else {
            return self.query.print(p, f);
        };
        with_clause(&self.query, p, f)?;
        let p = &p.seeing(self.query.ctes());
        if matches!(self.action, Action::Update { .. }) {
            f.write_str("UPDATE ")?;
            source(from, true, p, f)?;
            let qualifier = target.map_or(String::new(), |alias| format!("{alias}."));
            let assignments: Vec<String> = self
                .assignments()
                .map(|(column, value)| format!("{qualifier}{} = {}", Identifier(column), p.show(value)))
                .collect();
            write!(f, " SET {}", assignments.join(", "))?;
        } else {
            write!(f, "DELETE {}FROM ", target.map_or(String::new(), |alias| format!("{alias} ")))?;
            source(from, true, p, f)?;
        }
        select.filter.iter().try_for_each(|filter| write!(f, " WHERE {}", p.show(filter)))?;
        tail(&self.query, p, f)
    }
}
