//! The column types that [`ColumnType`] has no variant for. It carries them by their SQL.

use std::fmt;

use crate::{Collation, ColumnType, Type, Value};

#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Subtype {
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

impl Subtype {
    pub fn is_bytes(&self) -> bool {
        matches!(self, Self::Binary(_) | Self::VarBinary(_) | Self::Blob)
    }

    /// Reads only what [`fmt::Display`] writes.
    fn parse(sql: &str) -> Option<Self> {
        let size = |name: &str| sql.strip_prefix(name)?.strip_suffix(')')?.parse::<u32>().ok();
        match sql {
            "FLOAT" => Some(Self::Float),
            "LONGBLOB" => Some(Self::Blob),
            _ if let Some(length) = size("BINARY(") => Some(Self::Binary(length)),
            _ if let Some(length) = size("VARBINARY(") => Some(Self::VarBinary(length)),
            _ if let Some(bits @ 1..=64) = size("BIT(") => Some(Self::Bit(bits as u8)),
            _ => parse_enum(sql.strip_prefix("ENUM(")?),
        }
    }
}

fn parse_enum(mut rest: &str) -> Option<Subtype> {
    let mut members = Vec::new();
    loop {
        let mut member = String::new();
        let mut chars = rest.strip_prefix('\'')?.chars();
        loop {
            member.push(match chars.next()? {
                '\'' if chars.as_str().starts_with('\'') => chars.next()?,
                '\'' => break,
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
        members.push(member);
        let collation = match chars.as_str() {
            ")" => Collation::Default,
            after if let Some(name) = after.strip_prefix(") COLLATE ") => Collation::from_name(name)?,
            after => {
                rest = after.strip_prefix(", ")?;
                continue;
            }
        };
        return Some(Subtype::Enum { members, collation });
    }
}

impl fmt::Display for Subtype {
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

impl From<Subtype> for ColumnType {
    fn from(subtype: Subtype) -> Self {
        Self::Opaque(subtype.to_string())
    }
}

impl ColumnType {
    pub fn subtype(&self) -> Option<Subtype> {
        if let Self::Opaque(sql) = self { Subtype::parse(sql) } else { None }
    }

    pub(crate) fn type_of_subtype(&self) -> Option<Type> {
        Some(match self.subtype()? {
            Subtype::Float => Type::Double,
            Subtype::Binary(_) | Subtype::VarBinary(_) | Subtype::Blob => Type::Text(Collation::Exact),
            Subtype::Enum { collation, .. } => Type::Text(collation),
            Subtype::Bit(_) => Type::Int,
        })
    }

    /// Whether it is a TEXT or a BLOB, which no key can hold whole.
    pub fn is_long(&self) -> bool {
        matches!(self, Self::Text(_)) || self.ty().is_none() || self.subtype() == Some(Subtype::Blob)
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
            Subtype::Float,
            Subtype::Binary(16),
            Subtype::VarBinary(3),
            Subtype::Blob,
            Subtype::Bit(64),
            Subtype::Enum { members: members.clone(), collation: Collation::Default },
            Subtype::Enum { members, collation: Collation::Binary },
        ] {
            assert_eq!(ColumnType::from(subtype.clone()).subtype(), Some(subtype));
        }
        assert_eq!(ColumnType::Opaque("JSON".into()).ty(), None);
    }

    #[test]
    fn a_float_shows_six_digits() {
        let shown = |number: f32| Value::Double(number.into()).shown_as_float().plain();
        assert_eq!([shown(0.1), shown(16_777_216.0), shown(1_234_565.0)], ["0.1", "16777200", "1234560"]);
    }
}
