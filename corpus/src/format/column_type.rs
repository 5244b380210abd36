//! Column types, in any spelling that MySQL takes.

use shardiff_model::{Collation, ColumnType, ExtendedType, IntWidth};
use sqlparser::tokenizer::Token;

use super::words::Words;
use crate::error::Result;

/// The types whose values shardiff keeps but cannot compute with.
const CARRIED: &[&str] = &[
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

pub(crate) fn column_type(words: &mut Words) -> Result<ColumnType> {
    words.eat("NATIONAL");
    let (start, mut name) = (words.position, words.keyword());
    words.position += 1;
    if words.eat("VARYING") {
        name = "VARCHAR".into();
    }
    words.eat("PRECISION");
    let has_sizes = words.peek(0) == &Token::LParen;
    if CARRIED.contains(&&*name) {
        return Ok(ColumnType::carried(if has_sizes { name + &words.skip() } else { name }));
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
        ("DOUBLE" | "REAL", [digits, scale]) => ColumnType::carried(format!("DOUBLE({digits},{scale})")),
        ("FLOAT", [digits, scale]) => ColumnType::carried(format!("FLOAT({digits},{scale})")),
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

/// The same type under this collation. `None` if it is not one that has a collation.
pub(crate) fn collated(declared: &ColumnType, collation: Collation) -> Option<ColumnType> {
    Some(match (declared, declared.extended()) {
        (&ColumnType::Char { length, .. }, _) => ColumnType::Char { length, collation },
        (&ColumnType::Varchar { length, .. }, _) => ColumnType::Varchar { length, collation },
        (ColumnType::Text(_), _) => ColumnType::Text(collation),
        (_, Some(ExtendedType::Enum { members, .. })) => ExtendedType::Enum { members, collation }.into(),
        _ => return None,
    })
}
