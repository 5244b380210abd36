//! The rows of a subquery for one binding, and the tests that are put to them.

use std::cell::OnceCell;

use shardiff_model::sql::Comparison;
use shardiff_model::{Collation, Row, SqlError, Value, ValueKey};

use crate::ir::Test;
use crate::{Result, eval};

#[derive(Default)]
pub(super) struct RowSet {
    pub(super) rows: Vec<Row>,
    index: OnceCell<Index>,
}

struct Index {
    complete: foldhash::HashSet<Vec<ValueKey>>,
    /// The positions of the rows that hold a NULL.
    partial: Vec<usize>,
}

fn key(row: &[Value], collations: &[Collation]) -> Vec<ValueKey> {
    row.iter().zip(collations).map(|(value, &collation)| value.key(collation)).collect()
}

impl RowSet {
    pub(super) fn new(rows: Vec<Row>) -> Self {
        Self { rows, index: OnceCell::new() }
    }

    /// A list of up to `scanned` rows is not worth hashing.
    pub(super) fn test(
        &self,
        test: Test,
        left: &[Value],
        collations: &[Collation],
        scanned: usize,
    ) -> Result<Value> {
        Ok(match (test, &self.rows[..]) {
            (Test::Exists | Test::Rows, rows) => (!rows.is_empty()).into(),
            (Test::Scalar | Test::Row(_), [_, _, ..]) => return Err(SqlError::overflow().into()),
            (Test::Scalar, rows) => rows.first().map(|row| row[0].clone()).into(),
            (Test::Row(op), [row]) => eval::compare_rows(op, left, row, collations).into(),
            (Test::Row(op), []) => {
                eval::compare_rows(op, left, &vec![Value::Null; left.len()], collations).into()
            }
            (Test::Any(_), [_, ..]) if left.iter().all(Value::is_null) => Value::Null,
            (Test::Any(Comparison::Eq), rows) if rows.len() > scanned && !left.iter().any(Value::is_null) => {
                self.contains(left, collations).into()
            }
            (Test::Any(op), rows) => {
                eval::any(rows.iter().map(|row| eval::compare_rows(op, left, row, collations))).into()
            }
        })
    }

    /// A row with a NULL makes the answer unknown only if its other columns all match.
    fn contains(&self, left: &[Value], collations: &[Collation]) -> Option<bool> {
        let index = self.index.get_or_init(|| {
            let (partial, complete): (Vec<_>, Vec<_>) =
                (0..self.rows.len()).partition(|&row| self.rows[row].iter().any(Value::is_null));
            Index {
                complete: complete.into_iter().map(|row| key(&self.rows[row], collations)).collect(),
                partial,
            }
        });
        if index.complete.contains(&key(left, collations)) {
            return Some(true);
        }
        let might_match =
            |&row: &usize| eval::compare_rows(Comparison::Eq, left, &self.rows[row], collations).is_none();
        (!index.partial.iter().any(might_match)).then_some(false)
    }
}
