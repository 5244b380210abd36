//! The column types that [`ColumnType`] has no variant for.
//!
//! `ColumnType` is a closed enum that was released, so FLOAT, BINARY, BLOB, ENUM and BIT, and the types
//! that shardiff only carries, are all held as `Opaque` with their SQL. Only this module reads or writes
//! that text. All other code asks [`ColumnType::kind`], which looks at no ENUM's members and so is cheap.

use std::borrow::Cow;
use std::fmt;

use crate::{Collation, ColumnType, Type, Value};

/// What a column's type is, where [`ColumnType`]'s own variants do not say.
#[doc(hidden)]
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ColumnKind {
    /// One of `ColumnType`'s own variants.
    Native,
    Float,
    Binary(u32),
    VarBinary(u32),
    Blob,
    Enum(Collation),
    Bit(u8),
    /// shardiff keeps its values but cannot compute with them, as with JSON.
    Carried,
}

impl ColumnKind {
    pub fn is_extended(self) -> bool {
        !matches!(self, Self::Native | Self::Carried)
    }

    pub fn is_bytes(self) -> bool {
        matches!(self, Self::Binary(_) | Self::VarBinary(_) | Self::Blob)
    }
}

/// A type that shardiff computes with and [`ColumnType`] has no variant for. It converts into one.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ExtendedType {
    /// Its values are doubles that single precision holds.
    Float,
    /// Padded with zero bytes to this length.
    Binary(u32),
    VarBinary(u32),
    Blob,
    /// Its values are the members' strings. In ORDER BY, and as numbers, they count from 1.
    Enum {
        members: Vec<String>,
        collation: Collation,
    },
    /// Its values are unsigned integers of this many bits.
    Bit(u8),
}

impl ExtendedType {
    pub fn is_bytes(&self) -> bool {
        matches!(self, Self::Binary(_) | Self::VarBinary(_) | Self::Blob)
    }
}

/// The string that `list` starts with, and what follows it.
fn first_member(list: &str) -> Option<(Cow<'_, str>, &str)> {
    let inside = list.strip_prefix('\'')?;
    let end = inside.find(['\'', '\\'])?;
    if let Some(rest) = inside[end..].strip_prefix('\'').filter(|rest| !rest.starts_with('\'')) {
        return Some((inside[..end].into(), rest));
    }
    let (mut member, mut chars) = (String::new(), inside.chars());
    loop {
        member.push(match chars.next()? {
            '\'' if chars.as_str().starts_with('\'') => chars.next()?,
            '\'' => return Some((member.into(), chars.as_str())),
            '\\' => match chars.next()? {
                'n' => '\n',
                'r' => '\r',
                '0' => '\0',
                'Z' => '\x1a',
                other => other,
            },
            other => other,
        });
    }
}

impl fmt::Display for ExtendedType {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Float => f.write_str("FLOAT"),
            Self::Binary(length) => write!(f, "BINARY({length})"),
            Self::VarBinary(length) => write!(f, "VARBINARY({length})"),
            Self::Blob => f.write_str("LONGBLOB"),
            Self::Bit(bits) => write!(f, "BIT({bits})"),
            Self::Enum { members, collation } => {
                let members: Vec<String> =
                    members.iter().map(|member| Value::text(&**member).to_string()).collect();
                write!(f, "ENUM({})", members.join(", "))?;
                if *collation == Collation::Default {
                    Ok(())
                } else {
                    write!(f, " COLLATE {}", collation.name())
                }
            }
        }
    }
}

impl From<ExtendedType> for ColumnType {
    fn from(subtype: ExtendedType) -> Self {
        Self::Opaque(subtype.to_string())
    }
}

impl ColumnType {
    /// A type that is only carried, even if its SQL is that of one which shardiff computes with.
    #[doc(hidden)]
    pub fn carried(sql: impl Into<String>) -> Self {
        let mut declared = Self::Opaque(sql.into());
        // Only the spelling that `ExtendedType` prints is read as one, so lower case sets it apart.
        if let (true, Self::Opaque(sql)) = (declared.kind().is_extended(), &mut declared) {
            let name_length = sql.find('(').unwrap_or(5);
            sql[..name_length].make_ascii_lowercase();
        }
        declared
    }

    #[doc(hidden)]
    pub fn kind(&self) -> ColumnKind {
        let Self::Opaque(sql) = self else { return ColumnKind::Native };
        let size = |name: &str| sql.strip_prefix(name)?.strip_suffix(')')?.parse::<u32>().ok();
        match &**sql {
            "FLOAT" => ColumnKind::Float,
            "LONGBLOB" => ColumnKind::Blob,
            _ if let Some(length) = size("BINARY(") => ColumnKind::Binary(length),
            _ if let Some(length) = size("VARBINARY(") => ColumnKind::VarBinary(length),
            _ if let Some(bits @ 1..=64) = size("BIT(") => ColumnKind::Bit(bits as u8),
            _ if sql.starts_with("ENUM('") => match sql.rsplit_once("')").map(|(_, after)| after) {
                Some("") => ColumnKind::Enum(Collation::Default),
                after => {
                    let collation =
                        after.and_then(|after| Collation::from_name(after.strip_prefix(" COLLATE ")?));
                    collation.map_or(ColumnKind::Carried, ColumnKind::Enum)
                }
            },
            _ => ColumnKind::Carried,
        }
    }

    /// An ENUM's members, in their order. Any other type has none.
    #[doc(hidden)]
    pub fn members(&self) -> impl Iterator<Item = Cow<'_, str>> {
        let mut list = if let Self::Opaque(sql) = self { sql.strip_prefix("ENUM(") } else { None };
        std::iter::from_fn(move || {
            let (member, rest) = first_member(list?)?;
            list = rest.strip_prefix(", ");
            Some(member)
        })
    }

    /// Which [`ExtendedType`] it is, if any.
    pub fn extended(&self) -> Option<ExtendedType> {
        Some(match self.kind() {
            ColumnKind::Native | ColumnKind::Carried => return None,
            ColumnKind::Float => ExtendedType::Float,
            ColumnKind::Binary(length) => ExtendedType::Binary(length),
            ColumnKind::VarBinary(length) => ExtendedType::VarBinary(length),
            ColumnKind::Blob => ExtendedType::Blob,
            ColumnKind::Bit(bits) => ExtendedType::Bit(bits),
            ColumnKind::Enum(collation) => {
                ExtendedType::Enum { members: self.members().map(String::from).collect(), collation }
            }
        })
    }

    /// The type of a reference to the column; `None` when it is only carried.
    pub fn ty(&self) -> Option<Type> {
        Some(match (self, self.kind()) {
            (Self::Int { .. }, _) | (_, ColumnKind::Bit(_)) => Type::Int,
            (Self::Decimal { scale, .. }, _) => Type::Decimal(*scale),
            (Self::Double, _) | (_, ColumnKind::Float) => Type::Double,
            (Self::Char { collation, .. } | Self::Varchar { collation, .. } | Self::Text(collation), _) => {
                Type::Text(*collation)
            }
            (_, ColumnKind::Enum(collation)) => Type::Text(collation),
            (_, kind) if kind.is_bytes() => Type::Text(Collation::Exact),
            (Self::Date, _) => Type::Date,
            (Self::DateTime(_), _) => Type::DateTime,
            (Self::Opaque(_), _) => return None,
        })
    }

    /// Whether it is a TEXT or a BLOB, which no key can hold whole.
    pub fn is_long(&self) -> bool {
        matches!(self, Self::Text(_)) || matches!(self.kind(), ColumnKind::Blob | ColumnKind::Carried)
    }
}

impl Value {
    /// A FLOAT as MySQL shows it: to six digits.
    pub fn shown_as_float(&self) -> Self {
        match self {
            Self::Double(number) => {
                format!("{:.5e}", *number as f32).parse().map_or(Self::Double(*number), Self::Double)
            }
            other => other.clone(),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_is_read_back_from_its_sql() {
        let members = ["it's", "a\\", "', '", ")", ""].map(String::from).to_vec();
        for subtype in [
            ExtendedType::Float,
            ExtendedType::Binary(16),
            ExtendedType::VarBinary(3),
            ExtendedType::Blob,
            ExtendedType::Bit(64),
            ExtendedType::Enum { members: members.clone(), collation: Collation::Default },
            ExtendedType::Enum { members, collation: Collation::Binary },
        ] {
            assert_eq!(ColumnType::from(subtype.clone()).extended(), Some(subtype));
        }
        assert_eq!(ColumnType::Opaque("JSON".into()).ty(), None);
    }

    #[test]
    fn a_float_shows_six_digits() {
        let shown = |number: f32| Value::Double(number.into()).shown_as_float().plain();
        assert_eq!([shown(0.1), shown(16_777_216.0), shown(1_234_565.0)], ["0.1", "16777200", "1234560"]);
    }
}
