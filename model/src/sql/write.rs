//! A write: what is done with the rows of a query.
//!
//! ```text
//! INSERT INTO t (a) SELECT x FROM u         the query as it stands, or its VALUES
//! UPDATE t SET a = x WHERE c LIMIT 1        SELECT x AS a FROM t WHERE c LIMIT 1
//! DELETE FROM t WHERE c                     SELECT 1 FROM t WHERE c
//! ```
//!
//! So whatever walks or edits a query does the same for a write.

use super::{Body, Expr, Item, Query, Select, Source};
use crate::{Code, Schema, SqlError};

#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Write {
    pub action: Action,
    pub query: Query,
}

#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Action {
    /// With no columns, it gives them all.
    Insert {
        table: String,
        columns: Vec<String>,
        on_repeat: OnRepeat,
    },
    /// `target` is the alias of the table to change. It is needed only in a join, and there only
    /// if the columns do not tell.
    Update {
        target: Option<String>,
    },
    Delete {
        target: Option<String>,
    },
}

/// What becomes of a new row that repeats a unique key.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum OnRepeat {
    Fail,
    Ignore,
    Replace,
}

impl Action {
    pub fn name(&self) -> &'static str {
        match self {
            Self::Insert { on_repeat: OnRepeat::Replace, .. } => "replace",
            Self::Insert { .. } => "insert",
            Self::Update { .. } => "update",
            Self::Delete { .. } => "delete",
        }
    }
}

impl Write {
    pub fn new(action: Action, query: Query) -> Self {
        Self { action, query }
    }

    /// The block that picks the rows of an UPDATE or a DELETE.
    pub fn block(&self) -> Option<&Select> {
        match (&self.action, &self.query.body) {
            (Action::Update { .. } | Action::Delete { .. }, Body::Select(select)) => Some(select),
            _ => None,
        }
    }

    /// The rows of an `INSERT … VALUES`. Unlike those of a query, they need have no type in common.
    pub fn values(&self) -> Option<&[Vec<Expr>]> {
        match (&self.action, &self.query.body) {
            (Action::Insert { .. }, Body::Values(rows)) if self.query.is_bare() => Some(rows),
            _ => None,
        }
    }

    /// Each column that an UPDATE sets, and its value, in their order.
    pub fn assignments(&self) -> impl Iterator<Item = (&str, &Expr)> {
        let items = self.block().filter(|_| matches!(self.action, Action::Update { .. }));
        items.into_iter().flat_map(|select| &select.items).filter_map(|item| match item {
            Item::Expr { expr, alias: Some(column) } => Some((column.as_str(), expr)),
            _ => None,
        })
    }

    /// Whether its table is joined to others.
    pub fn is_joined(&self) -> bool {
        self.block().is_some_and(|select| matches!(select.from, Some(Source::Join(_))))
    }

    /// The table that it changes, and the name that this goes by in the statement.
    pub fn target(&self, schema: &Schema) -> Result<(usize, &str), SqlError> {
        let (name, alias) = match &self.action {
            Action::Insert { table, .. } => (table.as_str(), table.as_str()),
            Action::Update { target } | Action::Delete { target } => {
                self.chosen(target.as_deref(), schema)?
            }
        };
        let missing = || SqlError::new(Code::NO_SUCH_TABLE, format!("Table '{name}' doesn't exist"));
        Ok((schema.table(name).ok_or_else(missing)?, alias))
    }

    fn chosen(&self, wanted: Option<&str>, schema: &Schema) -> Result<(&str, &str), SqlError> {
        let mut tables = Vec::new();
        if let Some(from) = self.block().and_then(|select| select.from.as_ref()) {
            from.each(&mut |source| {
                if let Source::Table { name, alias } = source
                    && self.query.with.iter().all(|cte| cte.name != *name)
                {
                    tables.push((name.as_str(), alias.as_deref().unwrap_or(name)));
                }
            });
        }
        let has = |table: &str, column: &str| {
            schema.table(table).is_none_or(|table| schema.tables[table].column(column).is_some())
        };
        let first = self.assignments().next().map(|(column, _)| column);
        if self.is_joined() {
            tables.retain(|(name, alias)| match wanted {
                Some(wanted) => *alias == wanted,
                None => first.is_some_and(|column| has(name, column)),
            });
        }
        match (&tables[..], first.filter(|_| wanted.is_none() && self.is_joined())) {
            ([only], _) => Ok(*only),
            ([], Some(column)) => {
                Err(SqlError::new(Code::UNKNOWN_COLUMN, format!("Unknown column '{column}' in 'field list'")))
            }
            (_, Some(column)) => Err(SqlError::new(
                Code::AMBIGUOUS_COLUMN,
                format!("Column '{column}' in field list is ambiguous"),
            )),
            _ => Err(SqlError::new(Code(1288), "The target table is not updatable")),
        }
    }
}
