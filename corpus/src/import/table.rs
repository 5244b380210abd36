//! What follows the name in CREATE TABLE: columns, keys and options.

use std::collections::{HashMap, HashSet};

use shardiff_model::{ColumnType, ExtendedType, Key, KeyKind, Table, ValueKey};
use sqlparser::tokenizer::Token;

use super::column::{self, Charset, Filler};
use super::reference::{self, Reference};
use super::variables::ENGINES;
use super::words::{Result, Words};
use crate::Problem;
use crate::error::suggestion;

/// InnoDB's own limit.
pub(super) const MAX_COLUMNS: usize = 1017;

/// What INSERT needs to know of a table, beyond the model.
#[derive(Clone, Default)]
pub(super) struct Details {
    pub(super) fillers: Vec<Filler>,
    /// Columns whose collation is known only for ASCII text.
    pub(super) ascii_only: Vec<usize>,
    pub(super) timestamps: Vec<usize>,
    pub(super) zerofill: Vec<String>,
    /// The columns that take the time whenever their row changes.
    pub(super) follow_clock: Vec<usize>,
    pub(super) references: Vec<Reference>,
    pub(super) next_id: i64,
    /// The row that holds each value of each unique key, by the key's position and the value.
    pub(super) taken: HashMap<(usize, Vec<ValueKey>), usize>,
    /// It has a unique key that the model leaves out, a CHECK or a foreign key. These only refuse
    /// rows, so they change no answer unless a statement goes on past a refusal.
    pub(super) has_unchecked_rule: bool,
    pub(super) temporary: bool,
}

pub(super) fn data<T>(words: &Words, position: usize, message: String) -> Result<T> {
    words.fail_at(position, Problem::Data(message))
}

pub(super) fn column_named(words: &mut Words, table: &Table) -> Result<usize> {
    let name = words.name()?;
    let hint = || suggestion(&name, table.columns.iter().map(|column| &*column.name), "");
    let unknown = || {
        data(words, words.position - 1, format!("the table {} has no column {name}{}", table.name, hint()))
    };
    table.column(&name).map_or_else(unknown, Ok)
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
            skip_item(words);
            Ok(column.filter(|_| !partial))
        })?;
        match parts.into_iter().collect() {
            Some(columns) => push_key(table, details, Key { kind, columns }),
            None => details.has_unchecked_rule |= kind != KeyKind::Index,
        }
    }
    details.has_unchecked_rule |= kind.is_none();
    if kind.is_none() && words.eat("KEY") {
        while !words.at_item_end() && words.peek(0) != &Token::LParen {
            words.skip();
        }
        let columns = words.list(Words::name)?;
        details.references.extend(reference::read(words, columns));
    }
    skip_item(words);
    Ok(())
}

fn skip_item(words: &mut Words) {
    while !words.at_item_end() {
        words.skip();
    }
}

fn push_key(table: &mut Table, details: &mut Details, mut key: Key) {
    if key.kind == KeyKind::Primary {
        for &position in &key.columns {
            table.columns[position].nullable = false;
        }
        if table.keys.iter().any(|other| other.kind == KeyKind::Primary) {
            key.kind = KeyKind::Unique;
        }
    }
    let bytes = |&position: &usize| match table.columns[position].declared {
        ref long if long.is_long() => u32::MAX.into(),
        ref other
            if let Some(ExtendedType::Binary(length) | ExtendedType::VarBinary(length)) =
                other.extended() =>
        {
            length.into()
        }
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
    } else {
        details.has_unchecked_rule |= key.is_unique();
    }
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
            skip_item(words);
            return Ok(());
        }
        let (definition, position) = (column::definition(words)?, table.columns.len());
        if position <= MAX_COLUMNS && table.column(&definition.column.name).is_some() {
            return data(words, start, format!("the column {} is defined twice", definition.column.name));
        }
        inline_keys.extend(definition.key.map(|kind| Key { kind, columns: vec![position] }));
        details.timestamps.extend(definition.is_timestamp.then_some(position));
        details.zerofill.extend(definition.is_zerofill.then(|| definition.column.name.clone()));
        details.follow_clock.extend(definition.follows_clock.then_some(position));
        details.references.extend(definition.reference);
        details.fillers.push(definition.filler);
        table.columns.push(definition.column);
        charsets.push(definition.charset);
        Ok(())
    })?;
    let own = read_options(words, &mut details)?;
    let default = if own.is_given() { &own } else { database };
    for (position, (column, charset)) in table.columns.iter_mut().zip(charsets).enumerate() {
        details.ascii_only.extend(charset.settle(default, &mut column.declared).then_some(position));
    }
    for key in inline_keys {
        push_key(table, &mut details, key);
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
                return data(
                    words,
                    words.position - 1,
                    format!(
                        "a table of the engine {engine} may not hold the rows that it is given; remove the option"
                    ),
                );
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
