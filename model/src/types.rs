//! The types of expressions and of columns.

use std::fmt;

use crate::Collation;

/// The type of an expression. Truth values are integers, as in MySQL.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Type {
    /// The type of a bare `NULL`.
    Null,
    Int,
    /// With this many digits after the point.
    Decimal(u8),
    Double,
    Text(Collation),
    Date,
    DateTime,
}

impl Type {
    pub fn is_exact_number(self) -> bool {
        matches!(self, Self::Int | Self::Decimal(_))
    }

    pub fn is_number(self) -> bool {
        self.is_exact_number() || self == Self::Double
    }

    pub fn is_text(self) -> bool {
        matches!(self, Self::Text(_))
    }

    pub fn is_temporal(self) -> bool {
        matches!(self, Self::Date | Self::DateTime)
    }

    /// Digits after the point; 0 for anything but a decimal.
    pub fn scale(self) -> u8 {
        if let Self::Decimal(scale) = self { scale } else { 0 }
    }

    /// The collation of a string; the default, which then has no effect, for anything else.
    pub fn collation(self) -> Collation {
        if let Self::Text(collation) = self { collation } else { Collation::Default }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum IntWidth {
    Tiny,
    Small,
    Medium,
    Normal,
    Big,
}

impl IntWidth {
    pub fn bits(self) -> u32 {
        match self {
            Self::Tiny => 8,
            Self::Small => 16,
            Self::Medium => 24,
            Self::Normal => 32,
            Self::Big => 64,
        }
    }
}

/// A column's type as `CREATE TABLE` declares it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum ColumnType {
    Int {
        width: IntWidth,
        unsigned: bool,
    },
    Decimal {
        precision: u8,
        scale: u8,
    },
    Double,
    Char {
        length: u32,
        collation: Collation,
    },
    Varchar {
        length: u32,
        collation: Collation,
    },
    Text(Collation),
    Date,
    /// With this many digits of fractional seconds.
    DateTime(u8),
    /// Any other type, by its SQL. It is an [`ExtendedType`](crate::ExtendedType), or else one that shardiff
    /// carries but cannot compute with, such as `JSON`. The planner refuses a query that reads such a column.
    Opaque(String),
}

impl ColumnType {
    pub const INT: Self = Self::Int { width: IntWidth::Normal, unsigned: false };

    pub fn collation(&self) -> Collation {
        self.ty().map_or(Collation::Exact, Type::collation)
    }
}

impl fmt::Display for ColumnType {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Int { width, unsigned } => {
                let prefix = match width {
                    IntWidth::Tiny => "TINY",
                    IntWidth::Small => "SMALL",
                    IntWidth::Medium => "MEDIUM",
                    IntWidth::Normal => "",
                    IntWidth::Big => "BIG",
                };
                write!(f, "{prefix}INT{}", if *unsigned { " UNSIGNED" } else { "" })
            }
            Self::Decimal { precision, scale } => write!(f, "DECIMAL({precision}, {scale})"),
            Self::Double => f.write_str("DOUBLE"),
            Self::Char { length, .. } => write!(f, "CHAR({length})"),
            Self::Varchar { length, .. } => write!(f, "VARCHAR({length})"),
            Self::Text(_) => f.write_str("LONGTEXT"),
            Self::Date => f.write_str("DATE"),
            Self::DateTime(0) => f.write_str("DATETIME"),
            Self::DateTime(digits) => write!(f, "DATETIME({digits})"),
            Self::Opaque(sql) => return f.write_str(sql),
        }?;
        match self.ty() {
            Some(Type::Text(collation)) if collation != Collation::Default => {
                write!(f, " COLLATE {}", collation.name())
            }
            _ => Ok(()),
        }
    }
}
