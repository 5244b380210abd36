//! The effect of a write on the tables, for the statements after it.

use std::collections::HashSet;
use std::sync::Arc;

use shardiff_model::sql::{Action, OnRepeat, Write, same_name};
use shardiff_model::{Row, Value};
use shardiff_oracle::EvaluationError;

use super::column::Filler;
use super::environment::Environment;
use super::foreign_key::ForeignKeyClause;
use super::tables::{Tables, Trigger};

impl Tables {
    /// Why a case cannot run a write of this kind on a table, if it cannot.
    pub(super) fn fired_by(&self, event: &str, table: &str) -> Option<String> {
        let fires = |trigger: &&Trigger| {
            trigger.table == table
                && (trigger.event == event || (event == "replace" && trigger.event != "update"))
        };
        let trigger = self.triggers.iter().find(fires)?;
        Some(format!("this would fire the trigger {}, which a case cannot run", trigger.name))
    }

    /// IGNORE and REPLACE go on past a refused row, so they need every rule that could refuse one.
    pub(super) fn unchecked_rule(&self, on_repeat: OnRepeat, index: usize) -> Option<String> {
        let matters = on_repeat != OnRepeat::Fail && !self.dataset.rows[index].is_empty();
        let rule =
            "has a key or a constraint that a case does not check, so IGNORE and REPLACE cannot be honoured";
        let name = &self.dataset.schema.tables[index].name;
        (matters && self.details[index].has_unchecked_rule).then(|| format!("{name} {rule}"))
    }

    /// What a real server would do on this write that a case does not, if anything.
    pub(super) fn side_effect(&self, write: &Write, index: usize) -> Option<String> {
        if let Action::Insert { on_repeat, .. } = write.action
            && let Some(why) = self.unchecked_rule(on_repeat, index)
        {
            return Some(why);
        }
        let tables = &self.dataset.schema.tables;
        let sets = |column: &String| write.assignments().any(|(set, _)| same_name(set, column));
        let cascades = |clause: &ForeignKeyClause| match write.action {
            _ if clause.parent != tables[index].name => false,
            Action::Delete { .. } | Action::Insert { on_repeat: OnRepeat::Replace, .. } => {
                clause.follows_delete
            }
            _ => clause.follows_update && clause.parent_columns.iter().any(sets),
        };
        for (child, details) in self.details.iter().enumerate() {
            if !self.dataset.rows[child].is_empty() && details.foreign_keys.iter().any(cascades) {
                let name = &tables[child].name;
                return Some(format!(
                    "a foreign key would carry this on to {name}, which a case does not do"
                ));
            }
        }
        self.fired_by(write.action.name(), &tables[index].name)
    }

    pub(super) fn apply(
        &mut self,
        write: &Write,
        environment: &mut Environment,
    ) -> Result<(), EvaluationError> {
        let (index, _) = write.target(&self.dataset.schema).map_err(EvaluationError::Sql)?;
        if let Some(places) = self.candidates(write, index) {
            return self.apply_at(write, index, &places, environment);
        }
        self.budget.load(self.dataset.row_count());
        let rows = environment.evaluator.rows_after(&self.dataset, write)?;
        self.take_rows(write, rows, environment)
    }

    /// Makes these the rows of the write's table.
    pub(super) fn take_rows(
        &mut self,
        write: &Write,
        mut rows: Vec<Row>,
        environment: &Environment,
    ) -> Result<(), EvaluationError> {
        let (index, _) = write.target(&self.dataset.schema).map_err(EvaluationError::Sql)?;
        self.finish_rows(write, index, &self.dataset.clone().rows[index], &mut rows, environment)?;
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
        environment: &Environment,
    ) -> Result<(), EvaluationError> {
        let (table, details) = (&self.dataset.schema.tables[index], &mut self.details[index]);
        let is_update = matches!(write.action, Action::Update { .. });
        let is_set = |column: usize| write.assignments().any(|(set, _)| table.column(set) == Some(column));
        let before: HashSet<&Row> = before.iter().collect();
        let now = Value::DateTime(environment.clock() + environment.time_zone().unwrap_or_default());
        for row in rows.iter_mut().filter(|row| !before.contains(&**row)) {
            for (position, (value, column)) in row.iter_mut().zip(&table.columns).enumerate() {
                let is_stamped = is_update && details.columns[position].follows_clock && !is_set(position);
                *value = column.store(if is_stamped { &now } else { value }).map_err(EvaluationError::Sql)?;
                if let (Filler::Counter, Value::Int(id)) = (&details.columns[position].filler, value) {
                    details.next_id = details.next_id.max(id.saturating_add(1));
                }
            }
        }
        Ok(())
    }
}
