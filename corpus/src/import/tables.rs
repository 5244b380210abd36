//! The tables of one database, and the statements that create, change and drop them.

use std::collections::HashMap;
use std::sync::Arc;

use chrono::TimeDelta;
use shardiff_model::{Dataset, KeyKind, Table, Value};
use sqlparser::tokenizer::Token;

use super::budget::Budget;
use super::column::{Charset, Filler};
use super::table::{self, Details, data};
use super::views::View;
use super::words::{Result, Words};
use crate::Problem;
use crate::error::suggestion;

const MAX_TABLES: usize = 1000;

#[derive(Clone)]
pub(super) struct Trigger {
    pub(super) name: String,
    /// `insert`, `update` or `delete`.
    pub(super) event: String,
    pub(super) table: String,
}

#[derive(Clone, Default)]
pub(crate) struct Tables {
    pub(crate) dataset: Arc<Dataset>,
    /// One for each table.
    pub(super) details: Vec<Details>,
    pub(super) views: HashMap<String, View>,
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
        let hint = || suggestion(&name, schema.tables.iter().map(|table| &*table.name), "");
        schema.table(&name).map_or_else(
            || data(words, words.position - 1, format!("there is no table {name}{}", hint())),
            Ok,
        )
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
        if let Some(twin) = self.dataset.schema.table(&table.name) {
            let is_same = if_absent && self.details[twin].temporary == temporary;
            return if is_same {
                Ok(())
            } else {
                data(words, start, format!("the table {} already exists", table.name))
            };
        }
        let details = if words.eat("LIKE") {
            let model = self.existing(words)?;
            words.finish()?;
            table = Table { name: table.name, ..self.dataset.schema.tables[model].clone() };
            Details { next_id: 1, taken: HashMap::new(), ..self.details[model].clone() }
        } else {
            table::define(words, &mut table, &self.charset)?
        };
        if self.details.len() >= MAX_TABLES || !(1..=table::MAX_COLUMNS).contains(&table.columns.len()) {
            let limits = format!(
                "a case holds up to {MAX_TABLES} tables, each of 1 to {} columns",
                table::MAX_COLUMNS
            );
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

    /// Why a case cannot run a write of this kind on a table, if it cannot.
    pub(super) fn fired_by(&self, event: &str, table: &str) -> Option<String> {
        let fires = |trigger: &&Trigger| {
            trigger.table == table
                && (trigger.event == event || (event == "replace" && trigger.event != "update"))
        };
        let trigger = self.triggers.iter().find(fires)?;
        Some(format!("this would fire the trigger {}, which a case cannot run", trigger.name))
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
            return data(
                words,
                start,
                "a case cannot change a column's type; put it in the CREATE TABLE".into(),
            );
        };
        self.details[index].fillers[column] = definition.filler;
        self.store_again(index).or_else(|message| data(words, start, message))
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
        self.store_again(index).or_else(|message| data(words, start, message))
    }

    pub(super) fn zerofill_columns(&self) -> impl Iterator<Item = &str> {
        self.details.iter().flat_map(|details| &details.zerofill).map(String::as_str)
    }

    pub(super) fn has_timestamps(&self) -> bool {
        self.details.iter().any(|details| !details.timestamps.is_empty())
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
            for column in self.details[index].timestamps.clone() {
                for row in &mut Arc::make_mut(&mut self.dataset).rows[index] {
                    moved(&mut row[column]);
                }
                if let Filler::Value(default) = &mut self.details[index].fillers[column] {
                    moved(default);
                }
            }
            self.budget.load(self.dataset.rows[index].len());
            self.index_again(index);
        }
    }
}
