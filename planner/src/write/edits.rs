//! Turns the rows that a write has read into the rows that it takes out and puts in.

use itertools::Itertools;
use shardiff_model::sql::{Action, OnRepeat};
use shardiff_model::{Code, Column, ColumnKind, Failure, KeyKind, Row, Value};

use super::Writer;
use crate::Result;

/// One row before and after.
#[derive(Clone)]
pub(super) struct Edit {
    pub(super) old: Option<Row>,
    pub(super) new: Option<Row>,
}

/// For a column that an INSERT leaves out.
fn default_of(column: &Column) -> Result<Value> {
    match column.declared.kind() {
        _ if column.nullable => Ok(Value::Null),
        ColumnKind::Enum(_) => Ok(column.declared.members().next().map(|first| Value::text(&*first)).into()),
        _ => Err(Failure::sql(
            Code::NO_DEFAULT,
            format!("Field '{}' doesn't have a default value", column.name),
        )),
    }
}

impl Writer<'_> {
    pub(super) fn edits(&mut self, rows: Vec<Row>) -> Result<Vec<Edit>> {
        if matches!(self.write.action, Action::Insert { .. }) {
            let values: Vec<Value> = rows.into_iter().flatten().collect();
            let edits =
                values.chunks(self.target.columns.len()).map(|values| self.inserted(values)).try_collect();
            return match edits {
                Err(Failure::Sql(_)) if self.on_repeat() == OnRepeat::Ignore => {
                    Err(Failure::unsupported("IGNORE of a value that its column does not take"))
                }
                edits => edits,
            };
        }
        let mut edits = Vec::new();
        for mut old in self.each_row_once(rows)? {
            let values = old.split_off(self.table().columns.len());
            let new = (!values.is_empty()).then(|| self.with_values(old.clone(), &values)).transpose()?;
            if new.as_ref() != Some(&old) {
                edits.push(Edit { old: Some(old), new });
            }
        }
        Ok(edits)
    }

    fn with_values(&self, mut row: Row, values: &[Value]) -> Result<Row> {
        for (&position, value) in self.target.columns.iter().zip(values) {
            row[position] = self.table().columns[position].store(value)?;
        }
        Ok(row)
    }

    fn inserted(&self, values: &[Value]) -> Result<Edit> {
        let blank = self.table().columns.iter().enumerate().map(|(position, column)| {
            if self.target.columns.contains(&position) { Ok(Value::Null) } else { default_of(column) }
        });
        Ok(Edit { old: None, new: Some(self.with_values(blank.try_collect()?, values)?) })
    }

    /// The rows in the order in which MySQL comes to them, which without an ORDER BY is mostly that
    /// of the primary key. A join gives a row once for each match, and not at all where it pads.
    fn each_row_once(&mut self, mut rows: Vec<Row>) -> Result<Vec<Row>> {
        let width = self.table().columns.len();
        if self.write.is_joined() {
            let mut first_matches = foldhash::HashMap::default();
            for row in rows {
                first_matches.entry(row[..width].to_vec()).or_insert(row);
            }
            rows = if self.table().identifying_keys().next().is_some() {
                let is_padding = |row: &Row| row[..width].iter().all(Value::is_null);
                first_matches
                    .into_values()
                    .filter(|row| !is_padding(row))
                    .sorted_by_key(|row| format!("{row:?}"))
                    .collect()
            } else {
                self.rows_with(&[])?.iter().filter_map(|row| first_matches.get(row).cloned()).collect()
            };
        }
        let table = self.table();
        let primary = table.keys.iter().find(|key| key.kind == KeyKind::Primary);
        if let Some(key) = primary.filter(|_| self.write.query.order_by.is_empty()) {
            rows.sort_by(|a, b| {
                let order = |&column: &usize| {
                    a[column].compare(&b[column], table.columns[column].declared.collation())
                };
                key.columns.iter().map(order).find(|order| order.is_ne()).unwrap_or(std::cmp::Ordering::Equal)
            });
        }
        Ok(rows)
    }
}
