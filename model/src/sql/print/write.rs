//! Prints a write.

use std::fmt::{Display, Formatter, Result};

use super::{List, Names, source, tail, with_clause};
use crate::sql::{Action, Identifier, OnRepeat, Write};

/// A write whose VALUES tables are not yet spelled as MySQL spells them.
struct Plain<'a>(&'a Write);

impl Display for Write {
    fn fmt(&self, f: &mut Formatter<'_>) -> Result {
        let spelled = |query| Plain(&Write::new(self.action.clone(), query)).to_string();
        f.write_str(&self.query.with_native_values(self.values().is_some(), spelled))
    }
}

impl Display for Plain<'_> {
    fn fmt(&self, f: &mut Formatter<'_>) -> Result {
        let write = self.0;
        let target = match &write.action {
            Action::Insert { table, columns, on_repeat } => {
                let verb = match on_repeat {
                    OnRepeat::Fail => "INSERT",
                    OnRepeat::Ignore => "INSERT IGNORE",
                    OnRepeat::Replace => "REPLACE",
                };
                write!(f, "{verb} INTO {}{} ", Identifier(table), Names(columns))?;
                let Some(rows) = write.values() else { return write.query.fmt(f) };
                let rows: Vec<String> = rows.iter().map(|row| format!("({})", List(row))).collect();
                return write!(f, "VALUES {}", List(&rows));
            }
            Action::Update { target } | Action::Delete { target } => {
                target.as_deref().filter(|_| write.is_joined()).map(Identifier)
            }
        };
        // An edit may leave a query that is no write's, and then the text is none either.
        let is_plain = |select: &&crate::sql::Select| {
            !select.distinct && select.group_by.is_empty() && select.having.is_none()
        };
        let Some((select, from)) =
            write.block().filter(is_plain).and_then(|select| Some((select, select.from.as_ref()?)))
        else {
            return write.query.fmt(f);
        };
        with_clause(&write.query, f)?;
        if matches!(write.action, Action::Update { .. }) {
            f.write_str("UPDATE ")?;
            source(from, true, f)?;
            let qualifier = target.map_or(String::new(), |alias| format!("{alias}."));
            let assignments: Vec<String> = write
                .assignments()
                .map(|(column, value)| format!("{qualifier}{} = {value}", Identifier(column)))
                .collect();
            write!(f, " SET {}", List(&assignments))?;
        } else {
            write!(f, "DELETE {}FROM ", target.map_or(String::new(), |alias| format!("{alias} ")))?;
            source(from, true, f)?;
        }
        select.filter.iter().try_for_each(|filter| write!(f, " WHERE {filter}"))?;
        tail(&write.query, f)
    }
}
