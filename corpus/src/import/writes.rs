//! The effect of a write on the tables, for the statements after it.

use std::collections::HashSet;
use std::sync::Arc;

use shardiff_model::sql::{Action, OnRepeat, Write, same_name};
use shardiff_model::{Row, Value};
use shardiff_oracle::EvaluationError;

use super::column::Filler;
use super::session::Session;
use super::setup::Tables;

impl Tables {
    /// What a real server would do on this write that a case does not, if anything.
    pub(super) fn side_effect(&self, write: &Write, index: usize) -> Option<String> {
        let table = &self.dataset.schema.tables[index];
        let is_lenient =
            matches!(write.action, Action::Insert { on_repeat: OnRepeat::Ignore | OnRepeat::Replace, .. });
        if is_lenient && self.details[index].has_unchecked_rule && !self.dataset.rows[index].is_empty() {
            let rule = "has a key or a constraint that a case does not check, so IGNORE and REPLACE cannot be honoured";
            return Some(format!("{} {rule}", table.name));
        }
        let sets = |column: &String| write.assignments().any(|(set, _)| same_name(set, column));
        let child =
            (0..self.details.len()).filter(|&child| !self.dataset.rows[child].is_empty()).find(|&child| {
                self.details[child].references.iter().filter(|reference| reference.parent == table.name).any(
                    |reference| match write.action.name() {
                        "delete" | "replace" => reference.follows_delete,
                        _ => reference.follows_update && reference.parent_columns.iter().any(sets),
                    },
                )
            });
        let cascade = child.map(|child| {
            format!(
                "a foreign key would carry this on to {}, which a case does not do",
                self.dataset.schema.tables[child].name
            )
        });
        cascade.or_else(|| self.fired_by(write.action.name(), &table.name))
    }

    pub(super) fn apply(&mut self, write: &Write, session: &mut Session) -> Result<(), EvaluationError> {
        let (index, _) = write.target(&self.dataset.schema).map_err(EvaluationError::Sql)?;
        if let Some(places) = self.candidates(write, index) {
            return self.apply_at(write, index, &places, session);
        }
        self.budget.load(self.dataset.row_count());
        let rows = session.evaluator.rows_after(&self.dataset, write)?;
        self.take_rows(write, rows, session)
    }

    /// Makes these the rows of the write's table.
    pub(super) fn take_rows(
        &mut self,
        write: &Write,
        mut rows: Vec<Row>,
        session: &Session,
    ) -> Result<(), EvaluationError> {
        let (index, _) = write.target(&self.dataset.schema).map_err(EvaluationError::Sql)?;
        self.finish_rows(write, index, &self.dataset.clone().rows[index], &mut rows, session)?;
        if rows != self.dataset.rows[index] {
            Arc::make_mut(&mut self.dataset).rows[index].clone_from(&rows);
            rows.iter().for_each(|row| self.forget_unknown_collations(index, row));
            self.index_again(index);
        }
        Ok(())
    }

    /// Does to each of `rows` that was not there `before` what the oracle knows nothing of: it sets
    /// the columns that follow the clock, and moves the table's counter on.
    pub(super) fn finish_rows(
        &mut self,
        write: &Write,
        index: usize,
        before: &[Row],
        rows: &mut [Row],
        session: &Session,
    ) -> Result<(), EvaluationError> {
        let (table, details) = (&self.dataset.schema.tables[index], &mut self.details[index]);
        let is_set = |column: usize| write.assignments().any(|(set, _)| table.column(set) == Some(column));
        let stamped: Vec<usize> =
            details.follow_clock.iter().copied().filter(|&column| !is_set(column)).collect();
        let before: HashSet<&Row> = before.iter().collect();
        let now = Value::DateTime(session.clock() + session.time_zone().unwrap_or_default());
        for row in rows.iter_mut().filter(|row| !before.contains(&**row)) {
            for (position, (value, column)) in row.iter_mut().zip(&table.columns).enumerate() {
                let is_stamped = matches!(write.action, Action::Update { .. }) && stamped.contains(&position);
                *value = column.store(if is_stamped { &now } else { value }).map_err(EvaluationError::Sql)?;
                if let (Filler::Counter, Value::Int(id)) = (&details.fillers[position], value) {
                    details.next_id = details.next_id.max(id.saturating_add(1));
                }
            }
        }
        Ok(())
    }
}
