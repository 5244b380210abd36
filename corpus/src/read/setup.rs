//! The statements that build a case's tables.

use std::collections::HashSet;
use std::sync::Arc;

use shardiff_model::{ColumnType, Dataset, Key, KeyKind, Row, Table, Value, ValueKey};
use sqlparser::tokenizer::Token;

use super::column::{self, Charset, Filler};
use super::words::{Result, Words};
use crate::Problem;
use crate::error::suggestion;

const MAX_TABLES: usize = 1000;
/// InnoDB's own limit.
const MAX_COLUMNS: usize = 1017;
const MAX_VALUES: usize = 20_000_000;

/// What INSERT needs to know of a table, beyond the model.
#[derive(Clone, Default)]
struct Details {
    fillers: Vec<Filler>,
    /// Columns whose collation is known only for ASCII text.
    ascii_only: Vec<usize>,
    next_id: i64,
    /// Each unique key's position, with each value of it.
    taken: HashSet<(usize, Vec<ValueKey>)>,
}

#[derive(Default)]
pub(crate) struct Tables {
    pub(crate) dataset: Arc<Dataset>,
    details: Vec<Details>,
    /// As under NO_AUTO_VALUE_ON_ZERO, which dumps set.
    pub(super) keeps_zero: bool,
    values: usize,
}

fn data<T>(words: &Words, position: usize, message: String) -> Result<T> {
    words.fail_at(position, Problem::Data(message))
}

fn column_named(words: &mut Words, table: &Table) -> Result<usize> {
    let name = words.name()?;
    let hint = || suggestion(&name, table.columns.iter().map(|column| &*column.name), "");
    table.column(&name).map_or_else(
        || {
            data(
                words,
                words.position - 1,
                format!("the table {} has no column {name}{}", table.name, hint()),
            )
        },
        Ok,
    )
}

impl Tables {
    fn existing(&self, words: &mut Words) -> Result<usize> {
        let (name, schema) = (words.name()?, &self.dataset.schema);
        let hint = || suggestion(&name, schema.tables.iter().map(|table| &*table.name), "");
        schema.table(&name).map_or_else(
            || data(words, words.position - 1, format!("there is no table {name}{}", hint())),
            Ok,
        )
    }

    pub(super) fn create(&mut self, words: &mut Words) -> Result<()> {
        let (if_absent, start) = (words.eat("IF NOT EXISTS"), words.position);
        let mut table = Table { name: words.name()?, columns: Vec::new(), keys: Vec::new() };
        if self.dataset.schema.table(&table.name).is_some() {
            return if if_absent {
                Ok(())
            } else {
                data(words, start, format!("the table {} already exists", table.name))
            };
        }
        let mut details = Details { next_id: 1, ..Details::default() };
        if words.eat("LIKE") {
            let model = self.existing(words)?;
            table = Table { name: table.name, ..self.dataset.schema.tables[model].clone() };
            details = Details { next_id: 1, taken: HashSet::new(), ..self.details[model].clone() };
        } else {
            define(words, &mut table, &mut details)?;
        }
        if self.details.len() >= MAX_TABLES || !(1..=MAX_COLUMNS).contains(&table.columns.len()) {
            return words.fail_at(
                start,
                Problem::TooLarge(format!(
                    "a case holds up to {MAX_TABLES} tables, each of 1 to {MAX_COLUMNS} columns"
                )),
            );
        }
        let dataset = Arc::make_mut(&mut self.dataset);
        dataset.schema.tables.push(table);
        dataset.rows.push(Vec::new());
        self.details.push(details);
        Ok(())
    }

    pub(super) fn drop(&mut self, words: &mut Words) -> Result<()> {
        let if_present = words.eat("IF EXISTS");
        loop {
            match self.existing(words) {
                Ok(index) => {
                    let dataset = Arc::make_mut(&mut self.dataset);
                    drop((
                        dataset.schema.tables.remove(index),
                        dataset.rows.remove(index),
                        self.details.remove(index),
                    ));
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

    /// `ALTER TABLE`, as far as dumps use it: to add keys, and to switch them off and on.
    pub(super) fn alter(&mut self, words: &mut Words) -> Result<()> {
        let index = self.existing(words)?;
        loop {
            if words.eat("ADD")
                && let Some(kind) = key_kind(words)
            {
                self.add_key(words, index, kind)?;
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
        read_key(words, &mut dataset.schema.tables[index], kind)?;
        self.details[index].taken.clear();
        let rows = std::mem::take(&mut dataset.rows[index]);
        rows.into_iter()
            .try_for_each(|row| self.add_row(index, row.into_iter().map(Some).collect()))
            .or_else(|message| data(words, start, message))
    }

    pub(super) fn insert(&mut self, words: &mut Words) -> Result<()> {
        while words.eat_any(&["LOW_PRIORITY", "HIGH_PRIORITY", "DELAYED", "IGNORE", "INTO"]) {}
        let index = self.existing(words)?;
        let table = self.dataset.schema.tables[index].clone();
        let width = table.columns.len();
        let mut targets = if words.peek(0) == &Token::LParen {
            words.list(|words| column_named(words, &table))?
        } else {
            Vec::new()
        };
        let given =
            |words: &mut Words| if words.eat("DEFAULT") { Ok(None) } else { words.literal().map(Some) };
        let mut rows = Vec::new();
        if words.eat("SET") {
            let mut values = Vec::new();
            while values.is_empty() || words.eat_token(&Token::Comma) {
                targets.push(column_named(words, &table)?);
                words.expect(&Token::Eq)?;
                values.push(given(words)?);
            }
            rows.push((0, values));
        } else if words.eat_any(&["VALUES", "VALUE"]) {
            while rows.is_empty() || words.eat_token(&Token::Comma) {
                words.eat("ROW");
                rows.push((words.position, words.list(given)?));
            }
        } else if words.eat("SELECT") && words.eat_token(&Token::Mul) && words.eat("FROM") {
            rows.extend(
                self.dataset.rows[self.existing(words)?]
                    .iter()
                    .map(|row| (0, row.iter().cloned().map(Some).collect())),
            );
        } else {
            return words.expected("VALUES, or SELECT * FROM one table");
        }
        words.finish()?;
        if targets.is_empty() {
            targets.extend(0..width);
        }
        for (position, values) in rows {
            if !values.is_empty() && values.len() != targets.len() {
                return data(
                    words,
                    position,
                    format!("this row has {} values for {} columns", values.len(), targets.len()),
                );
            }
            let mut row = vec![None; width];
            targets.iter().zip(values).for_each(|(&target, value)| row[target] = value);
            self.add_row(index, row).or_else(|message| data(words, position, message))?;
        }
        Ok(())
    }

    fn add_row(&mut self, index: usize, given: Vec<Option<Value>>) -> std::result::Result<(), String> {
        self.values += given.len();
        if self.values > MAX_VALUES {
            return Err(format!("a case holds at most {MAX_VALUES} values"));
        }
        let (dataset, details) = (Arc::make_mut(&mut self.dataset), &mut self.details[index]);
        let table = &mut dataset.schema.tables[index];
        let mut row = Row::with_capacity(given.len());
        for ((value, column), filler) in given.into_iter().zip(&table.columns).zip(&details.fillers) {
            let value = match (value, filler) {
                (None | Some(Value::Null), Filler::Counter) => Value::Int(details.next_id),
                (Some(Value::Int(0)), Filler::Counter) if !self.keeps_zero => Value::Int(details.next_id),
                (Some(value), _) => value,
                (None, Filler::Value(value)) => value.clone(),
                (None, Filler::Null) => Value::Null,
                (None, Filler::Computed) => {
                    return Err(format!(
                        "the default of the column {} is computed, so the row must give its value",
                        column.name
                    ));
                }
            };
            row.push(column::store(value, column)?);
            if let (Filler::Counter, Some(Value::Int(id))) = (filler, row.last()) {
                details.next_id = details.next_id.max(id.saturating_add(1));
            }
        }
        for &position in details
            .ascii_only
            .iter()
            .filter(|&&position| matches!(&row[position], Value::Text(text) if !text.is_ascii()))
        {
            table.columns[position].declared = ColumnType::Opaque("LONGTEXT CHARACTER SET latin1".into());
            table
                .keys
                .iter_mut()
                .filter(|key| key.columns.contains(&position))
                .for_each(|key| key.columns.clear());
            table.keys.retain(|key| !key.columns.is_empty());
            details.taken.clear();
        }
        for (number, key) in table.keys.iter().enumerate().filter(|(_, key)| key.kind != KeyKind::Index) {
            let parts: Vec<ValueKey> = key
                .columns
                .iter()
                .map(|&position| row[position].key(table.columns[position].declared.collation()))
                .collect();
            if !parts.contains(&ValueKey::Null) && !details.taken.insert((number, parts)) {
                return Err(format!(
                    "this row repeats the value {} of a unique key of {}",
                    row[key.columns[0]], table.name
                ));
            }
        }
        dataset.rows[index].push(row);
        Ok(())
    }
}

/// Takes the opening words of a key. The inner `None` is a constraint that a case has no use for.
fn key_kind(words: &mut Words) -> Option<Option<KeyKind>> {
    if words.eat("CONSTRAINT") && !["PRIMARY", "UNIQUE", "FOREIGN", "CHECK"].contains(&&*words.keyword()) {
        words.skip();
    }
    match () {
        () if words.eat("PRIMARY KEY") => Some(Some(KeyKind::Primary)),
        () if words.eat("UNIQUE") => Some(Some(KeyKind::Unique)),
        () if words.eat_any(&["KEY", "INDEX"]) => Some(Some(KeyKind::Index)),
        () => words.eat_any(&["FOREIGN", "CHECK", "FULLTEXT", "SPATIAL"]).then_some(None),
    }
}

/// A key on a prefix, an expression or a long text is left out, which changes no answer.
fn read_key(words: &mut Words, table: &mut Table, kind: Option<KeyKind>) -> Result<()> {
    while kind.is_some() && !words.at_item_end() && words.peek(0) != &Token::LParen {
        words.skip();
    }
    if let Some(kind) = kind {
        let parts = words.list(|words| {
            let column =
                if words.peek(0) == &Token::LParen { None } else { Some(column_named(words, table)?) };
            let partial = words.peek(0) == &Token::LParen;
            while !words.at_item_end() {
                words.skip();
            }
            Ok(column.filter(|_| !partial))
        })?;
        if let Some(columns) = parts.into_iter().collect() {
            push_key(table, Key { kind, columns });
        }
    }
    while !words.at_item_end() {
        words.skip();
    }
    Ok(())
}

fn push_key(table: &mut Table, mut key: Key) {
    if key.kind == KeyKind::Primary {
        key.columns.iter().for_each(|&position| table.columns[position].nullable = false);
        key.kind = if table.keys.iter().any(|other| other.kind == KeyKind::Primary) {
            KeyKind::Unique
        } else {
            key.kind
        };
    }
    let bytes = |&position: &usize| match table.columns[position].declared {
        ColumnType::Text(_) | ColumnType::Opaque(_) => u32::MAX.into(),
        ColumnType::Char { length, .. } | ColumnType::Varchar { length, .. } => u64::from(length) * 4,
        _ => 32,
    };
    let distinct = key.columns.iter().collect::<HashSet<_>>().len() == key.columns.len();
    if distinct
        && (1..=16).contains(&key.columns.len())
        && key.columns.iter().map(bytes).sum::<u64>() <= 3072
        && table.keys.len() < 64
    {
        table.keys.insert(if key.kind == KeyKind::Primary { 0 } else { table.keys.len() }, key);
    }
}

fn define(words: &mut Words, table: &mut Table, details: &mut Details) -> Result<()> {
    let (mut charsets, mut inline_keys, mut key_positions) = (Vec::new(), Vec::new(), Vec::new());
    words.list(|words| {
        let start = words.position;
        if key_kind(words).is_some() {
            // A key may name columns that come after it, so it is read once they are known.
            key_positions.push(start);
            return read_key(words, table, None);
        }
        let definition = column::definition(words)?;
        if table.columns.len() <= MAX_COLUMNS && table.column(&definition.column.name).is_some() {
            return data(words, start, format!("the column {} is defined twice", definition.column.name));
        }
        inline_keys.extend(definition.key.map(|kind| Key { kind, columns: vec![table.columns.len()] }));
        table.columns.push(definition.column);
        details.fillers.push(definition.filler);
        charsets.push(definition.charset);
        Ok(())
    })?;
    let mut default = Charset::default();
    while !words.is_done() {
        if ["SELECT", "INSERT", "CREATE", "WITH"].contains(&&*words.keyword()) && !words.eat("WITH SYSTEM") {
            return words.finish();
        } else if words.eat("AUTO_INCREMENT") {
            words.eat_token(&Token::Eq);
            details.next_id = words.whole_number()?.clamp(1, i64::MAX as u64) as i64;
        } else if !default.read(words)? {
            words.skip();
        }
    }
    for (position, (column, charset)) in table.columns.iter_mut().zip(charsets).enumerate() {
        details.ascii_only.extend(charset.settle(&default, &mut column.declared).then_some(position));
    }
    inline_keys.into_iter().for_each(|key| push_key(table, key));
    key_positions.into_iter().try_for_each(|position| {
        words.position = position;
        let kind = key_kind(words).flatten();
        read_key(words, table, kind)
    })
}
