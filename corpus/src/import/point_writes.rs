//! Runs a set-up UPDATE or DELETE on only the rows that it can touch.
//!
//! A write is worked out by the oracle, which loads every row that it is given. A script that updates
//! each row of a table by its key would take time in the square of the table's size. So where a write
//! reads nothing but its own rows, and its WHERE starts with `column = constant`, the oracle gets only
//! the rows that have that constant.

use std::sync::Arc;

use shardiff_model::sql::{Action, BinaryOp, Comparison, Expr, Write, sites};
use shardiff_model::{Code, ColumnType, Dataset, Row, Schema, SqlError, Table, Value};
use shardiff_oracle::EvaluationError;

use super::environment::Environment;
use super::tables::Tables;
use crate::format::table::unique_values;

/// The column and the constant of the condition that MySQL tests first.
fn leading_equality<'a>(condition: &'a Expr, table: &Table) -> Option<(usize, &'a Value)> {
    let Expr::Binary { op, left, right } = condition else { return None };
    match (op, &**left, &**right) {
        (BinaryOp::And, first, _) => leading_equality(first, table),
        (BinaryOp::Compare(Comparison::Eq), Expr::Column { name, .. }, Expr::Literal(value))
        | (BinaryOp::Compare(Comparison::Eq), Expr::Literal(value), Expr::Column { name, .. }) => {
            let column = table.column(name)?;
            let needs_no_conversion = match (&table.columns[column].declared, value) {
                (ColumnType::Int { .. }, Value::Int(_)) => true,
                (ColumnType::Char { .. } | ColumnType::Varchar { .. }, Value::Text(text)) => text.is_ascii(),
                _ => false,
            };
            needs_no_conversion.then_some((column, value))
        }
        _ => None,
    }
}

impl Tables {
    /// The places of the only rows of table `index` that the write can touch, if that is plain to see.
    pub(super) fn candidates(&mut self, write: &Write, index: usize) -> Option<Vec<usize>> {
        let (table, rows) = (&self.dataset.schema.tables[index], &self.dataset.rows[index]);
        let stands_alone = !write.is_joined() && sites(&write.query).is_empty();
        let filter = write.block()?.filter.as_ref().filter(|_| stands_alone)?;
        let (column, constant) = leading_equality(filter, table)?;
        let collation = table.columns[column].declared.collation();
        if let Some(key) = table.keys.iter().position(|key| key.is_unique() && key.columns == [column]) {
            let holder = self.details[index].taken.get(&(key, vec![constant.key(collation)]));
            return Some(holder.copied().into_iter().collect());
        }
        self.budget.scan(rows.len());
        // Whether other text equals the constant is for the oracle to say.
        let may_match = |value: &Value| {
            value.compare(constant, collation).is_eq()
                || matches!(value, Value::Text(text) if !text.is_ascii())
        };
        Some((0..rows.len()).filter(|&place| may_match(&rows[place][column])).collect())
    }

    pub(super) fn apply_at(
        &mut self,
        write: &Write,
        index: usize,
        places: &[usize],
        environment: &mut Environment,
    ) -> Result<(), EvaluationError> {
        let before: Vec<Row> = places.iter().map(|&place| self.dataset.rows[index][place].clone()).collect();
        let schema = Schema { tables: vec![self.dataset.schema.tables[index].clone()] };
        self.budget.load(before.len());
        let mut after = environment
            .evaluator
            .rows_after(&Arc::new(Dataset { schema, rows: vec![before.clone()] }), write)?;
        if matches!(write.action, Action::Delete { .. }) {
            let mut kept = after.iter().peekable();
            let gone = places.iter().zip(&before).filter(|(_, row)| kept.next_if_eq(row).is_none());
            self.remove_rows(index, &gone.map(|(&place, _)| place).collect::<Vec<_>>());
            return Ok(());
        }
        self.finish_rows(write, index, &before, &mut after, environment)?;
        self.replace_rows(index, places, after)
    }

    /// `places` are in order.
    fn remove_rows(&mut self, index: usize, places: &[usize]) {
        if places.is_empty() {
            return;
        }
        let rows = &mut Arc::make_mut(&mut self.dataset).rows[index];
        self.budget.scan(rows.len());
        let mut place = 0..;
        rows.retain(|_| place.next().is_some_and(|place| places.binary_search(&place).is_err()));
        self.details[index].taken.retain(|_, holder| match places.binary_search(holder) {
            Ok(_) => false,
            Err(gone_before) => {
                *holder -= gone_before;
                true
            }
        });
    }

    fn replace_rows(
        &mut self,
        index: usize,
        places: &[usize],
        rows: Vec<Row>,
    ) -> Result<(), EvaluationError> {
        let (table, taken) = (&self.dataset.schema.tables[index], &mut self.details[index].taken);
        let is_taken = |value| taken.get(&value).is_some_and(|holder| places.binary_search(holder).is_err());
        if rows.iter().flat_map(|row| unique_values(table, row)).any(is_taken) {
            let message = format!("Duplicate entry for a key of '{}'", table.name);
            return Err(EvaluationError::Sql(SqlError::new(Code::DUPLICATE_KEY, message)));
        }
        for &place in places {
            for value in unique_values(table, &self.dataset.rows[index][place]) {
                taken.remove(&value);
            }
        }
        for (&place, row) in places.iter().zip(&rows) {
            taken.extend(unique_values(&self.dataset.schema.tables[index], row).map(|value| (value, place)));
            if self.dataset.rows[index][place] != *row {
                Arc::make_mut(&mut self.dataset).rows[index][place].clone_from(row);
            }
        }
        rows.iter().for_each(|row| self.forget_unknown_collations(index, row));
        Ok(())
    }
}
