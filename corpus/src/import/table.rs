//! What follows the name in CREATE TABLE: columns, keys and options.

use std::collections::HashMap;

use shardiff_model::{Key, KeyKind, Table, ValueKey};
use sqlparser::tokenizer::Token;

use super::column::{self, Charset, ColumnDetails};
use super::foreign_key::{self, ForeignKeyClause};
use super::variables::ENGINES;
use crate::error::Result;
use crate::format::table::{MAX_COLUMNS, add_key, column_named};
use crate::format::words::Words;

/// What INSERT needs to know of a table, beyond the model.
#[derive(Clone, Default)]
pub(super) struct Details {
    pub(super) columns: Vec<ColumnDetails>,
    pub(super) foreign_keys: Vec<ForeignKeyClause>,
    pub(super) next_id: i64,
    /// The row that holds each value of each unique key, by the key's position and the value.
    pub(super) taken: HashMap<(usize, Vec<ValueKey>), usize>,
    /// It has a unique key that the model leaves out, a CHECK or a foreign key. These only refuse
    /// rows, so they change no answer unless a statement goes on past a refusal.
    pub(super) has_unchecked_rule: bool,
    pub(super) temporary: bool,
}

impl Details {
    fn add_key(&mut self, table: &mut Table, key: Key) {
        let is_unique = key.is_unique();
        self.has_unchecked_rule |= !add_key(table, key) && is_unique;
    }
}

/// Takes the opening words of a key. The inner `None` is a constraint that a case has no use for.
pub(super) fn key_kind(words: &mut Words) -> Option<Option<KeyKind>> {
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

/// A key on a prefix, an expression or a long text is left out.
pub(super) fn read_key(
    words: &mut Words,
    table: &mut Table,
    details: &mut Details,
    kind: Option<KeyKind>,
) -> Result<()> {
    while kind.is_some() && !words.at_item_end() && words.peek(0) != &Token::LParen {
        words.skip();
    }
    if let Some(kind) = kind {
        let parts = words.list(|words| {
            let column =
                if words.peek(0) == &Token::LParen { None } else { Some(column_named(words, table)?) };
            let partial = words.peek(0) == &Token::LParen;
            words.skip_item();
            Ok(column.filter(|_| !partial))
        })?;
        match parts.into_iter().collect() {
            Some(columns) => details.add_key(table, Key { kind, columns }),
            None => details.has_unchecked_rule |= kind != KeyKind::Index,
        }
    }
    details.has_unchecked_rule |= kind.is_none();
    if kind.is_none() && words.eat("KEY") {
        while !words.at_item_end() && words.peek(0) != &Token::LParen {
            words.skip();
        }
        let columns = words.list(Words::name)?;
        details.foreign_keys.extend(foreign_key::read(words, columns));
    }
    words.skip_item();
    Ok(())
}

/// `database` gives the character set of a table that names none.
pub(super) fn define(words: &mut Words, table: &mut Table, database: &Charset) -> Result<Details> {
    let mut details = Details { next_id: 1, ..Details::default() };
    let (mut charsets, mut inline_keys, mut key_positions) = (Vec::new(), Vec::new(), Vec::new());
    words.list(|words| {
        let start = words.position;
        if key_kind(words).is_some() {
            // A key may name columns that come after it, so it is read once they are known.
            key_positions.push(start);
            words.skip_item();
            return Ok(());
        }
        let (definition, position) = (column::definition(words)?, table.columns.len());
        if position <= MAX_COLUMNS && table.column(&definition.column.name).is_some() {
            return words.bad_data(start, format!("the column {} is defined twice", definition.column.name));
        }
        inline_keys.extend(definition.key.map(|kind| Key { kind, columns: vec![position] }));
        details.foreign_keys.extend(definition.foreign_key);
        details.columns.push(definition.details);
        table.columns.push(definition.column);
        charsets.push(definition.charset);
        Ok(())
    })?;
    let own = read_options(words, &mut details)?;
    let default = if own.is_given() { &own } else { database };
    for ((column, details), charset) in table.columns.iter_mut().zip(&mut details.columns).zip(charsets) {
        details.is_ascii_only = charset.settle(default, &mut column.declared);
    }
    for key in inline_keys {
        details.add_key(table, key);
    }
    for position in key_positions {
        words.position = position;
        let kind = key_kind(words).flatten();
        read_key(words, table, &mut details, kind)?;
    }
    Ok(details)
}

/// The options that are not read here say only how the rows are stored.
fn read_options(words: &mut Words, details: &mut Details) -> Result<Charset> {
    let mut charset = Charset::default();
    while !words.is_done() {
        if words.eat("AUTO_INCREMENT") {
            words.eat_token(&Token::Eq);
            details.next_id = words.whole_number()?.clamp(1, i64::MAX as u64) as i64;
        } else if words.eat("ENGINE") {
            words.eat_token(&Token::Eq);
            let engine = words.name()?;
            if !ENGINES.contains(&&*engine.to_lowercase()) {
                let message = format!(
                    "a table of the engine {engine} may not hold the rows that it is given; remove the option"
                );
                return words.bad_data(words.position - 1, message);
            }
        } else if words.eat("PARTITION BY") {
            break;
        } else if !words.eat("WITH SYSTEM")
            && (["AS", "WITH", "TABLE", "VALUES"].contains(&&*words.keyword())
                || words.peek(0) == &Token::LParen)
        {
            return words.expected("a table option or a SELECT");
        } else if !charset.read(words)? {
            words.skip();
        }
    }
    Ok(charset)
}
