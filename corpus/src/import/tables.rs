//! The tables of one database, and the statements that create, change and drop them.

use std::collections::HashMap;
use std::sync::Arc;

use chrono::TimeDelta;
use shardiff_model::{Dataset, KeyKind, Table, Value};
use sqlparser::tokenizer::Token;

use super::budget::Budget;
use super::column::{Charset, Filler};
use super::table::{self, Details};
use super::views::Views;
use crate::Problem;
use crate::error::{Result, suggestion};
use crate::format::table::{MAX_COLUMNS, MAX_TABLES};
use crate::format::words::Words;

pub(super) struct Trigger {
    pub(super) name: String,
    /// `insert`, `update` or `delete`.
    pub(super) event: String,
    pub(super) table: String,
}

#[derive(Default)]
pub(crate) struct Tables {
    pub(crate) dataset: Arc<Dataset>,
    /// One for each table.
    pub(super) details: Vec<Details>,
    pub(super) views: Views,
    pub(super) triggers: Vec<Trigger>,
    /// For a table that names none.
    charset: Charset,
    /// The offset from UTC in which the values of TIMESTAMP columns now stand.
    zone: TimeDelta,
    pub(super) values: usize,
    pub(super) budget: Budget,
}

impl Tables {
    pub(super) fn existing(&self, words: &mut Words) -> Result<usize> {
        let (name, schema) = (words.name()?, &self.dataset.schema);
        let Some(index) = schema.table(&name) else {
            let hint = suggestion(&name, schema.tables.iter().map(|table| &*table.name), "");
            return words.bad_data(words.position - 1, format!("there is no table {name}{hint}"));
        };
        Ok(index)
    }

    /// The options of CREATE DATABASE and ALTER DATABASE.
    pub(super) fn read_defaults(&mut self, words: &mut Words) -> Result<()> {
        let mut charset = Charset::default();
        while !words.is_done() {
            if !charset.read(words)? {
                words.skip();
            }
        }
        if charset.is_given() {
            self.charset = charset;
        }
        Ok(())
    }

    pub(super) fn create(&mut self, words: &mut Words, temporary: bool) -> Result<()> {
        let (if_absent, start) = (words.eat("IF NOT EXISTS"), words.position);
        let mut table = Table { name: words.name()?, columns: Vec::new(), keys: Vec::new() };
        if let Some(existing) = self.dataset.schema.table(&table.name) {
            if if_absent && self.details[existing].temporary == temporary {
                return Ok(());
            }
            return words.bad_data(start, format!("the table {} already exists", table.name));
        }
        let details = if words.eat("LIKE") {
            let original = self.existing(words)?;
            words.finish()?;
            table = Table { name: table.name, ..self.dataset.schema.tables[original].clone() };
            Details { next_id: 1, taken: HashMap::new(), ..self.details[original].clone() }
        } else {
            table::define(words, &mut table, &self.charset)?
        };
        if self.details.len() >= MAX_TABLES || !(1..=MAX_COLUMNS).contains(&table.columns.len()) {
            let limits =
                format!("a case holds up to {MAX_TABLES} tables, each of 1 to {MAX_COLUMNS} columns");
            return words.fail_at(start, Problem::TooLarge(limits));
        }
        let dataset = Arc::make_mut(&mut self.dataset);
        dataset.schema.tables.push(table);
        dataset.rows.push(Vec::new());
        self.details.push(Details { temporary, ..details });
        Ok(())
    }

    pub(super) fn drop(&mut self, words: &mut Words, only_temporary: bool) -> Result<()> {
        let if_present = words.eat("IF EXISTS");
        loop {
            match self.existing(words) {
                Ok(index) if only_temporary && !self.details[index].temporary => {}
                Ok(index) => {
                    let dataset = Arc::make_mut(&mut self.dataset);
                    let table = dataset.schema.tables.remove(index);
                    self.triggers.retain(|trigger| trigger.table != table.name);
                    dataset.rows.remove(index);
                    self.details.remove(index);
                }
                Err(error) if if_present && matches!(error.problem, Problem::Data(_)) => {}
                Err(error) => return Err(error),
            }
            if !words.eat_token(&Token::Comma) {
                words.eat_any(&["CASCADE", "RESTRICT"]);
                return words.finish();
            }
        }
    }

    pub(super) fn truncate(&mut self, words: &mut Words) -> Result<()> {
        words.eat("TABLE");
        let index = self.existing(words)?;
        Arc::make_mut(&mut self.dataset).rows[index].clear();
        self.details[index].taken.clear();
        self.details[index].next_id = 1;
        words.finish()
    }

    /// Some dumps make a column AUTO_INCREMENT only once it has its key.
    fn modify(&mut self, words: &mut Words, index: usize) -> Result<()> {
        words.eat("COLUMN");
        let (start, table) = (words.position, &self.dataset.schema.tables[index]);
        let definition = super::column::definition(words)?;
        let same = table
            .column(&definition.column.name)
            .filter(|&column| table.columns[column] == definition.column);
        let Some(column) = same else {
            return words.bad_data(start, "a case cannot change a column's type; put it in the CREATE TABLE");
        };
        self.details[index].columns[column].filler = definition.details.filler;
        self.store_again(index).or_else(|message| words.bad_data(start, message))
    }

    /// `ALTER TABLE`, as far as dumps use it: to add keys and counters, and to switch keys off and on.
    pub(super) fn alter(&mut self, words: &mut Words) -> Result<()> {
        let index = self.existing(words)?;
        loop {
            if words.eat("ADD")
                && let Some(kind) = table::key_kind(words)
            {
                self.add_key(words, index, kind)?;
            } else if words.eat("MODIFY") {
                self.modify(words, index)?;
            } else if words.eat("AUTO_INCREMENT") {
                words.eat_token(&Token::Eq);
                let next = &mut self.details[index].next_id;
                *next = words.whole_number()?.try_into().unwrap_or(i64::MAX).max(*next);
            } else if !words.eat_any(&["DISABLE KEYS", "ENABLE KEYS"]) {
                return words.expected("ADD KEY; put other changes in the CREATE TABLE");
            }
            if !words.eat_token(&Token::Comma) {
                return words.finish();
            }
        }
    }

    pub(super) fn create_index(&mut self, words: &mut Words, kind: KeyKind) -> Result<()> {
        while !words.is_done() && !words.eat("ON") {
            words.skip();
        }
        let index = self.existing(words)?;
        self.add_key(words, index, Some(kind))
    }

    fn add_key(&mut self, words: &mut Words, index: usize, kind: Option<KeyKind>) -> Result<()> {
        let (start, dataset) = (words.position, Arc::make_mut(&mut self.dataset));
        table::read_key(words, &mut dataset.schema.tables[index], &mut self.details[index], kind)?;
        self.store_again(index).or_else(|message| words.bad_data(start, message))
    }

    pub(super) fn zerofill_columns(&self) -> impl Iterator<Item = &str> {
        let columns = self.dataset.schema.tables.iter().flat_map(|table| &table.columns);
        let details = self.details.iter().flat_map(|details| &details.columns);
        columns.zip(details).filter(|(_, details)| details.is_zerofill).map(|(column, _)| &*column.name)
    }

    pub(super) fn has_timestamps(&self) -> bool {
        self.details.iter().flat_map(|details| &details.columns).any(|column| column.is_timestamp)
    }

    /// A TIMESTAMP is one instant, which each session sees in its own time zone.
    pub(super) fn show_in_zone(&mut self, zone: TimeDelta) {
        let shift = zone - std::mem::replace(&mut self.zone, zone);
        if shift.is_zero() || !self.has_timestamps() {
            return;
        }
        let moved = |value: &mut Value| {
            let moment =
                value.as_moment().or_else(|| shardiff_model::parse_datetime(&value.plain())?.as_moment());
            if let Some(moment) = moment {
                *value = Value::DateTime(moment + shift);
            }
        };
        for index in 0..self.details.len() {
            let columns = self.details[index].columns.iter_mut().enumerate();
            for (column, details) in columns.filter(|(_, details)| details.is_timestamp) {
                for row in &mut Arc::make_mut(&mut self.dataset).rows[index] {
                    moved(&mut row[column]);
                }
                if let Filler::Value(default) = &mut details.filler {
                    moved(default);
                }
            }
            self.budget.load(self.dataset.rows[index].len());
            self.index_again(index);
        }
    }
}
