//! INSERT and REPLACE in the set-up, of values or of a whole table.

use std::sync::Arc;

use shardiff_model::sql::OnRepeat;
use shardiff_model::{Column, ColumnKind, ColumnType, Row, Table, Value};
use sqlparser::tokenizer::Token;

use super::column::{ColumnDetails, Filler};
use super::environment::Environment;
use super::tables::Tables;
use crate::encoding;
use crate::error::Result;
use crate::format::table::{MAX_VALUES, column_named, unique_values};
use crate::format::words::Words;

/// The values that a row gives, `None` being DEFAULT, and the position of its first token.
type Given = (usize, Vec<Option<Value>>);

fn given_value(
    words: &mut Words,
    column: Option<&Column>,
    environment: &mut Environment,
) -> Result<Option<Value>> {
    let start = words.position;
    let Some(column) = column else { return words.literal().map(Some) };
    let literal = if words.eat("DEFAULT") { Ok(None) } else { words.literal_for(&column.declared).map(Some) };
    if literal.is_ok() && words.at_item_end() {
        return literal;
    }
    words.position = start;
    while !words.at_item_end() && words.keyword() != "ON" {
        words.skip();
    }
    match words.between(start, words.position) {
        ("", _) => words.expected("a value"),
        (expression, _) => {
            environment.evaluate(expression, column).map(Some).or_else(|why| words.bad_data(start, why))
        }
    }
}

impl Tables {
    /// `words` stand after INSERT, or before REPLACE.
    pub(super) fn insert(&mut self, words: &mut Words, environment: &mut Environment) -> Result<()> {
        let replaces = words.eat("REPLACE");
        words.eat_any(&["LOW_PRIORITY", "HIGH_PRIORITY", "DELAYED"]);
        let on_repeat = match (replaces, words.eat("IGNORE")) {
            (true, _) => OnRepeat::Replace,
            (false, true) => OnRepeat::Ignore,
            (false, false) => OnRepeat::Fail,
        };
        words.eat("INTO");
        let index = self.existing(words)?;
        let table = self.dataset.schema.tables[index].clone();
        let trigger = self.fired_by(if replaces { "replace" } else { "insert" }, &table.name);
        if let Some(why) = trigger.or_else(|| self.unchecked_rule(on_repeat, index)) {
            return words.bad_data(0, why);
        }
        let (targets, rows) = self.given_rows(words, &table, environment)?;
        if words.eat("ON DUPLICATE") {
            return words.bad_data(words.position - 2, "a case cannot run ON DUPLICATE KEY UPDATE");
        }
        words.finish()?;
        for (position, values) in rows {
            if !values.is_empty() && values.len() != targets.len() {
                let message = format!("this row has {} values for {} columns", values.len(), targets.len());
                return words.bad_data(position, message);
            }
            let mut row = vec![None; table.columns.len()];
            for (&target, value) in targets.iter().zip(values) {
                row[target] = value;
            }
            let stored = self
                .fill_in(index, &mut row, environment)
                .and_then(|()| self.complete(index, row, environment.keeps_zero()))
                .and_then(|row| self.add_row(index, row, on_repeat));
            stored.or_else(|message| words.bad_data(position, message))?;
        }
        Ok(())
    }

    /// The columns that the statement fills, and its rows.
    fn given_rows(
        &self,
        words: &mut Words,
        table: &Table,
        environment: &mut Environment,
    ) -> Result<(Vec<usize>, Vec<Given>)> {
        let (mut targets, mut rows) = (Vec::new(), Vec::new());
        if words.eat("SET") {
            let mut values = Vec::new();
            while values.is_empty() || words.eat_token(&Token::Comma) {
                let column = column_named(words, table)?;
                words.expect(&Token::Eq)?;
                targets.push(column);
                values.push(given_value(words, Some(&table.columns[column]), environment)?);
            }
            return Ok((targets, vec![(0, values)]));
        }
        if words.peek(0) == &Token::LParen {
            targets = words.list(|words| column_named(words, table))?;
        }
        if targets.is_empty() {
            targets.extend(0..table.columns.len());
        }
        if words.eat_any(&["VALUES", "VALUE"]) {
            while rows.is_empty() || words.eat_token(&Token::Comma) {
                words.eat("ROW");
                let mut columns = targets.iter().map(|&column| &table.columns[column]);
                rows.push((
                    words.position,
                    words.list(|words| given_value(words, columns.next(), environment))?,
                ));
            }
        } else if words.eat("SELECT") && words.eat_token(&Token::Mul) && words.eat("FROM") {
            let copied = self.dataset.rows[self.existing(words)?].iter();
            rows.extend(copied.map(|row| (0, row.iter().cloned().map(Some).collect())));
        } else {
            return words.expected("VALUES, or SELECT * FROM one table");
        }
        Ok((targets, rows))
    }

    /// Computes the defaults that are expressions, and settles which strings are text and which bytes.
    fn fill_in(
        &mut self,
        index: usize,
        row: &mut [Option<Value>],
        environment: &mut Environment,
    ) -> Result<(), String> {
        for (position, value) in row.iter_mut().enumerate() {
            let column = &self.dataset.schema.tables[index].columns[position];
            let kind = column.declared.kind();
            let is_bytes = kind.is_extended() && !matches!(kind, ColumnKind::Enum(_));
            match (&*value, &self.details[index].columns[position].filler) {
                (None, Filler::Computed(expression)) => {
                    let computed = environment.evaluate(expression, column);
                    *value = Some(computed.map_err(|why| {
                        format!(
                            "the row must give a value for {}, whose default is computed: {why}",
                            column.name
                        )
                    })?);
                }
                (Some(bytes), _) if !is_bytes && bytes.has_high_bytes() => {
                    *value = Some(Value::text(encoding::as_text(bytes.plain())));
                }
                (Some(given), _)
                    if environment.is_first_format && kind.is_extended() && column.store(given).is_err() =>
                {
                    self.only_carry(index, position);
                }
                _ => {}
            }
        }
        Ok(())
    }

    /// A file of format 1 may hold any string in a FLOAT, an ENUM or the like. Such a column is only carried.
    fn only_carry(&mut self, index: usize, position: usize) {
        let dataset = Arc::make_mut(&mut self.dataset);
        let declared = &mut dataset.schema.tables[index].columns[position].declared;
        *declared = ColumnType::carried(declared.to_string());
        for row in dataset.rows[index].iter_mut().filter(|row| !row[position].is_null()) {
            row[position] = Value::text(encoding::as_text(row[position].plain()));
        }
    }

    /// The row as MySQL stores it, with defaults and counters filled in.
    fn complete(&mut self, index: usize, given: Vec<Option<Value>>, keeps_zero: bool) -> Result<Row, String> {
        self.values += given.len();
        if self.values > MAX_VALUES {
            return Err(format!("a case holds at most {MAX_VALUES} values"));
        }
        let (table, details) = (&self.dataset.schema.tables[index], &mut self.details[index]);
        let mut row = Row::with_capacity(given.len());
        for ((value, column), ColumnDetails { filler, .. }) in
            given.into_iter().zip(&table.columns).zip(&details.columns)
        {
            let value = match (value, filler) {
                (None | Some(Value::Null), Filler::Counter) => Value::Int(details.next_id),
                (Some(value), Filler::Counter) if !keeps_zero && value.plain() == "0" => {
                    Value::Int(details.next_id)
                }
                (Some(value), _) => value,
                (None, Filler::Value(value)) => value.clone(),
                (None, _) if column.nullable => Value::Null,
                // An ENUM that cannot be NULL takes its first member.
                (None, _) => {
                    column.declared.members().next().map_or(Value::Null, |first| Value::text(&*first))
                }
            };
            row.push(column.store(&value).map_err(|error| error.message)?);
            if let (Filler::Counter, Some(Value::Int(id))) = (filler, row.last()) {
                details.next_id = details.next_id.max(id.saturating_add(1));
            }
        }
        Ok(row)
    }

    fn add_row(&mut self, index: usize, row: Row, on_repeat: OnRepeat) -> Result<(), String> {
        self.forget_unknown_collations(index, &row);
        let (dataset, details) = (Arc::make_mut(&mut self.dataset), &mut self.details[index]);
        let (table, rows) = (&dataset.schema.tables[index], &mut dataset.rows[index]);
        let values: Vec<_> = unique_values(table, &row).collect();
        let repeated = values.iter().find_map(|value| Some((value.0, *details.taken.get(value)?)));
        match (repeated, on_repeat) {
            (None, _) => {
                details.taken.extend(values.into_iter().map(|value| (value, rows.len())));
                rows.push(row);
                Ok(())
            }
            (Some(_), OnRepeat::Ignore) => Ok(()),
            (Some((_, old)), OnRepeat::Replace) => {
                for value in unique_values(table, &rows.swap_remove(old)) {
                    details.taken.remove(&value);
                }
                if let Some(moved) = rows.get(old) {
                    details.taken.extend(unique_values(table, moved).map(|value| (value, old)));
                }
                self.add_row(index, row, on_repeat)
            }
            (Some((key, _)), _) => Err(format!(
                "this row repeats the value {} of a unique key of {}",
                row[table.keys[key].columns[0]], table.name
            )),
        }
    }

    /// A latin1 column is modelled only while it holds ASCII.
    pub(super) fn forget_unknown_collations(&mut self, index: usize, row: &Row) {
        for (column, value) in row.iter().enumerate() {
            let is_ascii = !matches!(value, Value::Text(text) if !text.is_ascii());
            if is_ascii || !std::mem::take(&mut self.details[index].columns[column].is_ascii_only) {
                continue;
            }
            let table = &mut Arc::make_mut(&mut self.dataset).schema.tables[index];
            table.columns[column].declared = ColumnType::carried("LONGTEXT CHARACTER SET latin1");
            let lost = table.keys.extract_if(.., |key| key.columns.contains(&column));
            self.details[index].has_unchecked_rule |= lost.filter(|key| key.is_unique()).count() > 0;
            self.index_again(index);
        }
    }

    /// After the keys or the values have changed.
    pub(super) fn index_again(&mut self, index: usize) {
        let (table, rows) = (&self.dataset.schema.tables[index], self.dataset.rows[index].iter().enumerate());
        self.details[index].taken = rows
            .flat_map(|(position, row)| unique_values(table, row).map(move |value| (value, position)))
            .collect();
    }

    /// Checks the table's rows against a key that has been added.
    pub(super) fn store_again(&mut self, index: usize) -> Result<(), String> {
        self.details[index].taken.clear();
        for row in std::mem::take(&mut Arc::make_mut(&mut self.dataset).rows[index]) {
            let row = self.complete(index, row.into_iter().map(Some).collect(), true)?;
            self.add_row(index, row, OnRepeat::Fail)?;
        }
        Ok(())
    }
}
