//! Column definitions.

use shardiff_model::{Collation, Column, ColumnType, ExtendedType, IntWidth, KeyKind, Value};
use sqlparser::tokenizer::Token;

use super::reference::{self, Reference};
use super::respell::CLOCKS;
use super::words::{Result, Words};
use crate::Problem;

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

pub(super) struct Definition {
    pub(super) column: Column,
    pub(super) filler: Filler,
    pub(super) key: Option<KeyKind>,
    pub(super) charset: Charset,
    /// Its values are shown in the session's time zone.
    pub(super) is_timestamp: bool,
    pub(super) is_zerofill: bool,
    /// It takes the time whenever its row changes.
    pub(super) follows_clock: bool,
    pub(super) reference: Option<Reference>,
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
        let mut subtype = declared.extended();
        let length = match declared {
            ColumnType::Char { length, .. } => ExtendedType::Binary(*length),
            ColumnType::Varchar { length, .. } => ExtendedType::VarBinary(*length),
            _ => ExtendedType::Blob,
        };
        let ((
            ColumnType::Char { collation, .. }
            | ColumnType::Varchar { collation, .. }
            | ColumnType::Text(collation),
            _,
        )
        | (_, Some(ExtendedType::Enum { collation, .. }))) = (&mut *declared, &mut subtype)
        else {
            return false;
        };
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
        match known {
            Some(known) => {
                *collation = known;
                *declared = subtype.map_or_else(|| declared.clone(), ColumnType::from);
            }
            None if charset == "binary" && subtype.is_none() => *declared = length.into(),
            None if name.bytes().all(|byte| byte.is_ascii_alphanumeric() || byte == b'_')
                && charset != "binary" =>
            {
                *declared = ColumnType::Opaque(format!("LONGTEXT COLLATE {name}"))
            }
            None => *declared = ColumnType::Opaque("BLOB".into()),
        }
        ascii_only
    }
}

const OPAQUE: &[&str] = &[
    "TIME",
    "YEAR",
    "SET",
    "JSON",
    "GEOMETRY",
    "POINT",
    "LINESTRING",
    "POLYGON",
    "MULTIPOINT",
    "MULTILINESTRING",
    "MULTIPOLYGON",
    "GEOMETRYCOLLECTION",
    "GEOMCOLLECTION",
    "VECTOR",
    "UUID",
    "INET4",
    "INET6",
];

fn column_type(words: &mut Words) -> Result<ColumnType> {
    words.eat("NATIONAL");
    let (start, mut name) = (words.position, words.keyword());
    words.position += 1;
    if words.eat("VARYING") {
        name = "VARCHAR".into();
    }
    words.eat("PRECISION");
    let has_sizes = words.peek(0) == &Token::LParen;
    if OPAQUE.contains(&&*name) {
        return Ok(ColumnType::Opaque(if has_sizes { name + &words.skip() } else { name }));
    }
    if name == "ENUM" {
        let member = |words: &mut Words| {
            Ok(crate::encoding::as_text(words.literal()?.plain()).trim_end_matches(' ').to_string())
        };
        let members = words.list(member)?;
        if !members.is_empty() {
            return Ok(ExtendedType::Enum { members, collation: Collation::Default }.into());
        }
    }
    let sizes = if has_sizes { words.list(Words::whole_number)? } else { Vec::new() };
    let int = |width| ColumnType::Int { width, unsigned: false };
    let collation = Collation::Default;
    Ok(match (&*name, &sizes[..]) {
        ("TINYINT" | "BOOL" | "BOOLEAN" | "INT1", [] | [_]) => int(IntWidth::Tiny),
        ("SMALLINT" | "INT2", [] | [_]) => int(IntWidth::Small),
        ("MEDIUMINT" | "INT3", [] | [_]) => int(IntWidth::Medium),
        ("INT" | "INTEGER" | "INT4", [] | [_]) => int(IntWidth::Normal),
        ("BIGINT" | "INT8", [] | [_]) => int(IntWidth::Big),
        ("SERIAL", []) => ColumnType::Int { width: IntWidth::Big, unsigned: true },
        ("DECIMAL" | "NUMERIC" | "DEC" | "FIXED", []) => ColumnType::Decimal { precision: 10, scale: 0 },
        ("DECIMAL" | "NUMERIC" | "DEC" | "FIXED", &[precision @ 1..=65]) => {
            ColumnType::Decimal { precision: precision as u8, scale: 0 }
        }
        ("DECIMAL" | "NUMERIC" | "DEC" | "FIXED", &[precision @ 1..=65, scale @ 0..=30])
            if scale <= precision =>
        {
            ColumnType::Decimal { precision: precision as u8, scale: scale as u8 }
        }
        ("DOUBLE" | "REAL" | "FLOAT8", []) | ("FLOAT", [25..=53]) => ColumnType::Double,
        ("FLOAT" | "FLOAT4", [] | [0..=24]) => ExtendedType::Float.into(),
        ("DOUBLE" | "REAL", [digits, scale]) => ColumnType::Opaque(format!("DOUBLE({digits},{scale})")),
        ("FLOAT", [digits, scale]) => ColumnType::Opaque(format!("FLOAT({digits},{scale})")),
        ("BIT", []) => ExtendedType::Bit(1).into(),
        ("BIT", &[bits @ 1..=64]) => ExtendedType::Bit(bits as u8).into(),
        ("BINARY", []) => ExtendedType::Binary(1).into(),
        ("BINARY", &[length @ 0..=255]) => ExtendedType::Binary(length as u32).into(),
        ("VARBINARY", &[length @ 0..=16_000]) => ExtendedType::VarBinary(length as u32).into(),
        ("VARBINARY", [16_001..=65_535]) | ("TINYBLOB" | "BLOB" | "MEDIUMBLOB" | "LONGBLOB", [] | [_]) => {
            ExtendedType::Blob.into()
        }
        ("CHAR" | "CHARACTER" | "NCHAR", []) => ColumnType::Char { length: 1, collation },
        ("CHAR" | "CHARACTER" | "NCHAR", &[length @ 0..=255]) => {
            ColumnType::Char { length: length as u32, collation }
        }
        ("VARCHAR" | "NVARCHAR", &[length @ 0..=4000]) => {
            ColumnType::Varchar { length: length as u32, collation }
        }
        // In utf8mb4, a few such columns would not fit in a row.
        ("VARCHAR" | "NVARCHAR", [4001..=65_535])
        | ("TINYTEXT" | "TEXT" | "MEDIUMTEXT" | "LONGTEXT", [] | [_]) => ColumnType::Text(collation),
        ("DATE", []) => ColumnType::Date,
        ("DATETIME" | "TIMESTAMP", []) => ColumnType::DateTime(0),
        ("DATETIME" | "TIMESTAMP", &[digits @ 0..=6]) => ColumnType::DateTime(digits as u8),
        _ => {
            words.position = start;
            return words.expected("a MySQL column type, with a size that it allows");
        }
    })
}

pub(super) fn definition(words: &mut Words) -> Result<Definition> {
    let name = words.name()?;
    let (serial, is_timestamp) = (words.keyword() == "SERIAL", words.keyword() == "TIMESTAMP");
    let national = ["NATIONAL", "NCHAR", "NVARCHAR"].contains(&&*words.keyword());
    let charset = Charset { name: national.then(|| "utf8mb3".into()), ..Charset::default() };
    let column = Column { name, declared: column_type(words)?, nullable: !serial };
    let filler = if serial { Filler::Counter } else { Filler::Null };
    let mut definition = Definition {
        column,
        filler,
        key: serial.then_some(KeyKind::Unique),
        charset,
        is_timestamp,
        is_zerofill: false,
        follows_clock: false,
        reference: None,
    };
    let Definition { column, filler, key, charset, is_zerofill, follows_clock, reference, .. } =
        &mut definition;
    while !words.at_item_end() {
        *is_zerofill |= words.keyword() == "ZEROFILL";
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
            () if words.eat("AUTO_INCREMENT") => (*filler, column.nullable) = (Filler::Counter, false),
            () if words.eat_any(&["PRIMARY KEY", "KEY"]) => *key = Some(KeyKind::Primary),
            () if words.eat_any(&["UNIQUE KEY", "UNIQUE"]) => *key = key.or(Some(KeyKind::Unique)),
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
                *filler = words.literal_for(&column.declared).map_or_else(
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
                (column.declared, column.nullable) = (ColumnType::Opaque("BLOB".into()), true);
            }
            () if words.eat("ON UPDATE") => {
                *follows_clock = CLOCKS.contains(&&*words.keyword());
                skip_call(words);
            }
            () if words.eat_any(&["COMMENT", "CHECK", "CONSTRAINT", "COLUMN_FORMAT", "STORAGE", "SRID"]) => {
                skip_call(words)
            }
            () if words.keyword() == "REFERENCES" => {
                *reference = reference::read(words, vec![column.name.clone()])
            }
            () if words.keyword() == "INVISIBLE" => {
                return words.fail_at(
                    words.position,
                    Problem::Data("a case cannot hold an INVISIBLE column; remove the word".into()),
                );
            }
            () => return words.expected("a column attribute, a comma or )"),
        }
    }
    Ok(definition)
}

/// Steps over a word and its arguments, or over an expression in parentheses.
fn skip_call(words: &mut Words) {
    words.skip();
    if words.peek(0) == &Token::LParen {
        words.skip();
    }
}
