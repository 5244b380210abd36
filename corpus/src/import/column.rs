//! Column definitions.

use shardiff_model::{Collation, Column, ColumnType, ExtendedType, KeyKind, Value};
use sqlparser::tokenizer::Token;

use super::foreign_key::{self, ForeignKeyClause};
use crate::error::Result;
use crate::format::column_type::{collated, column_type};
use crate::format::words::{Clock, Words};

/// What a column gets when an INSERT gives it no value.
#[derive(Clone, Debug, Default)]
pub(super) enum Filler {
    #[default]
    Null,
    Value(Value),
    Counter,
    /// An expression, by its SQL.
    Computed(String),
}

/// A character set and a collation, either of which may be left to the table.
#[derive(Clone, Debug, Default)]
pub(super) struct Charset {
    name: Option<String>,
    collation: Option<String>,
    binary: bool,
}

/// What the set-up needs to know of a column, beyond the model.
#[derive(Clone, Default)]
pub(super) struct ColumnDetails {
    pub(super) filler: Filler,
    /// Its collation is known only for ASCII text.
    pub(super) is_ascii_only: bool,
    /// Its values are shown in the session's time zone.
    pub(super) is_timestamp: bool,
    pub(super) is_zerofill: bool,
    /// It takes the time whenever its row changes.
    pub(super) follows_clock: bool,
}

pub(super) struct Definition {
    pub(super) column: Column,
    pub(super) details: ColumnDetails,
    pub(super) key: Option<KeyKind>,
    pub(super) charset: Charset,
    pub(super) foreign_key: Option<ForeignKeyClause>,
}

/// The type of a column that a case cannot model, such as a generated one. It takes any value, and
/// shardiff computes nothing with it.
fn placeholder_type() -> ColumnType {
    ColumnType::carried("BLOB")
}

impl Charset {
    /// Takes a CHARACTER SET or COLLATE clause, if one comes next.
    pub(super) fn read(&mut self, words: &mut Words) -> Result<bool> {
        let slot = match () {
            () if words.eat_any(&["CHARACTER SET", "CHARSET"]) => &mut self.name,
            () if words.eat("COLLATE") => &mut self.collation,
            () => return Ok(false),
        };
        words.eat_token(&Token::Eq);
        *slot = Some(words.name()?.to_ascii_lowercase());
        Ok(true)
    }

    pub(super) fn is_given(&self) -> bool {
        self.name.is_some() || self.collation.is_some()
    }

    /// Gives a string type its collation, and says whether that holds only for ASCII text.
    pub(super) fn settle(&self, table: &Self, declared: &mut ColumnType) -> bool {
        if collated(declared, Collation::Default).is_none() {
            return false;
        }
        let own = if self.is_given() { self } else { table };
        let charset = own
            .collation
            .as_deref()
            .and_then(|name| name.split('_').next())
            .or(own.name.as_deref())
            .unwrap_or("utf8mb4");
        let usual = if self.binary {
            "bin"
        } else if charset == "utf8mb4" {
            "0900_ai_ci"
        } else {
            "general_ci"
        };
        let name =
            own.collation.clone().filter(|_| !self.binary).unwrap_or_else(|| format!("{charset}_{usual}"));
        let (known, ascii_only) = match &*name {
            "latin1_swedish_ci" | "latin1_general_ci" | "ascii_general_ci" => {
                (Some(Collation::General), true)
            }
            "latin1_bin" | "ascii_bin" => (Some(Collation::Binary), true),
            name => (Collation::from_name(name), false),
        };
        let is_plain_name = name.bytes().all(|byte| byte.is_ascii_alphanumeric() || byte == b'_');
        *declared = match (known.and_then(|known| collated(declared, known)), charset, &*declared) {
            (Some(collated), ..) => collated,
            (_, "binary", &ColumnType::Char { length, .. }) => ExtendedType::Binary(length).into(),
            (_, "binary", &ColumnType::Varchar { length, .. }) => ExtendedType::VarBinary(length).into(),
            (_, "binary", ColumnType::Text(_)) => ExtendedType::Blob.into(),
            _ if is_plain_name && charset != "binary" => {
                ColumnType::carried(format!("LONGTEXT COLLATE {name}"))
            }
            _ => placeholder_type(),
        };
        ascii_only
    }
}

pub(super) fn definition(words: &mut Words) -> Result<Definition> {
    let name = words.name()?;
    let (serial, is_timestamp) = (words.keyword() == "SERIAL", words.keyword() == "TIMESTAMP");
    let national = ["NATIONAL", "NCHAR", "NVARCHAR"].contains(&&*words.keyword());
    let mut charset = Charset { name: national.then(|| "utf8mb3".into()), ..Charset::default() };
    let mut column = Column { name, declared: column_type(words)?, nullable: !serial };
    let filler = if serial { Filler::Counter } else { Filler::Null };
    let mut details = ColumnDetails { filler, is_timestamp, ..ColumnDetails::default() };
    let (mut key, mut foreign_key) = (serial.then_some(KeyKind::Unique), None);
    while !words.at_item_end() {
        details.is_zerofill |= words.keyword() == "ZEROFILL";
        if charset.read(words)? {
            continue;
        }
        match () {
            () if words.eat("NOT NULL") => column.nullable = false,
            () if words.eat_any(&["UNSIGNED", "ZEROFILL"]) => {
                if let ColumnType::Int { unsigned, .. } = &mut column.declared {
                    *unsigned = true;
                }
            }
            () if words.eat("BINARY") => charset.binary = true,
            () if words.eat("AUTO_INCREMENT") => (details.filler, column.nullable) = (Filler::Counter, false),
            () if words.eat_any(&["PRIMARY KEY", "KEY"]) => key = Some(KeyKind::Primary),
            () if words.eat_any(&["UNIQUE KEY", "UNIQUE"]) => key = key.or(Some(KeyKind::Unique)),
            () if words.eat_any(&[
                "NULL",
                "SIGNED",
                "VISIBLE",
                "VIRTUAL",
                "STORED",
                "PERSISTENT",
                "GENERATED ALWAYS",
                "ENFORCED",
                "NOT ENFORCED",
            ]) => {}
            () if words.eat("DEFAULT") => {
                let start = words.position;
                details.filler = words.literal_for(&column.declared).map_or_else(
                    |_| {
                        skip_call(words);
                        Filler::Computed(words.between(start, words.position).0.into())
                    },
                    Filler::Value,
                );
            }
            // A dump leaves out the values of a generated column.
            () if words.eat("AS") => {
                words.skip();
                (column.declared, column.nullable) = (placeholder_type(), true);
            }
            () if words.eat("ON UPDATE") => {
                details.follows_clock = words.clock() == Some(Clock::Now);
                skip_call(words);
            }
            () if words.eat_any(&["COMMENT", "CHECK", "CONSTRAINT", "COLUMN_FORMAT", "STORAGE", "SRID"]) => {
                skip_call(words)
            }
            () if words.keyword() == "REFERENCES" => {
                foreign_key = foreign_key::read(words, vec![column.name.clone()])
            }
            () if words.keyword() == "INVISIBLE" => {
                let message = "a case cannot hold an INVISIBLE column; remove the word";
                return words.bad_data(words.position, message);
            }
            () => return words.expected("a column attribute, a comma or )"),
        }
    }
    Ok(Definition { column, details, key, charset, foreign_key })
}

/// Steps over a word and its arguments, or over an expression in parentheses.
fn skip_call(words: &mut Words) {
    words.skip();
    if words.peek(0) == &Token::LParen {
        words.skip();
    }
}
