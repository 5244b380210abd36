//! The MySQL type of an expression, and what is not certain about it.

use shardiff_model::{Collation, ColumnKind, ColumnType, IntWidth, Type};

/// MySQL's coercibility: the lower, the firmer a string's collation.
pub(super) const EXPLICIT: u8 = 0;
pub(super) const IMPLICIT: u8 = 2;
pub(super) const COERCIBLE: u8 = 4;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Sign {
    Signed,
    /// An unsigned type that BIGINT has room for.
    Unsigned,
    UnsignedBig,
}

/// How far MySQL's numeric type for an expression may be from ours. It shows only in large values.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Looseness {
    None,
    /// It is a BIGINT or a decimal, and only the first can overflow.
    Width,
    /// It may be a double.
    Double,
}

/// What sets a FLOAT, a BIT, an ENUM or a string of bytes apart from the type that it is stored as.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum TypeDetail {
    Plain,
    /// An INT column, which has more digits than a FLOAT.
    Long,
    Float,
    /// With its length in bytes.
    Bit(u8),
    /// With the positions of its table and its column.
    Enum(usize, usize),
    /// It comes of an ENUM. Whether it still counts and sorts as one depends on MySQL's plan.
    OfEnum,
    Bytes,
    /// A hexadecimal literal.
    Hex,
    /// Bytes that come of one, and of which the same holds as of [`Self::OfEnum`].
    OfHex,
}

impl TypeDetail {
    pub(super) fn of_column(declared: &ColumnType, table: usize, column: usize) -> Self {
        match declared.kind() {
            ColumnKind::Native if matches!(declared, ColumnType::Int { width: IntWidth::Normal, .. }) => {
                Self::Long
            }
            ColumnKind::Float => Self::Float,
            ColumnKind::Bit(bits) => Self::Bit(bits.div_ceil(8)),
            ColumnKind::Enum(_) => Self::Enum(table, column),
            kind if kind.is_bytes() => Self::Bytes,
            _ => Self::Plain,
        }
    }

    pub(crate) fn is_bytes(self) -> bool {
        matches!(self, Self::Bytes | Self::Hex | Self::OfHex)
    }

    /// Of a value that an operator has passed on as it is.
    pub(super) fn passed_on(self) -> Self {
        match self {
            Self::Enum(..) => Self::OfEnum,
            Self::Hex => Self::OfHex,
            other => other,
        }
    }
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct ExprType {
    pub(crate) ty: Type,
    pub(super) coercibility: u8,
    /// It was picked from among strings that compare equal, so only its collation class is certain.
    pub(crate) spelling_unknown: bool,
    /// It may have more digits than its type shows.
    pub(crate) unrounded: bool,
    pub(crate) detail: TypeDetail,
    pub(super) sign: Sign,
    pub(super) loose: Looseness,
    /// How many digits MySQL prints after its point is not known.
    pub(crate) scale_unknown: bool,
    /// It is always NULL, but MySQL has stored it as a binary string, whose type may win over others.
    pub(super) stored_null: bool,
}

impl From<Type> for ExprType {
    fn from(ty: Type) -> Self {
        Self {
            ty,
            coercibility: COERCIBLE,
            spelling_unknown: false,
            unrounded: false,
            detail: TypeDetail::Plain,
            sign: Sign::Signed,
            loose: Looseness::None,
            scale_unknown: false,
            stored_null: false,
        }
    }
}

impl ExprType {
    pub(super) fn of_column(declared: &ColumnType, table: usize, column: usize) -> Self {
        let sign = match (declared, declared.kind()) {
            (ColumnType::Int { unsigned: true, width: IntWidth::Big }, _) | (_, ColumnKind::Bit(64)) => {
                Sign::UnsignedBig
            }
            (ColumnType::Int { unsigned: true, .. }, _) | (_, ColumnKind::Bit(_)) => Sign::Unsigned,
            _ => Sign::Signed,
        };
        let scale_unknown = matches!(declared, ColumnType::DateTime(1..));
        let detail = TypeDetail::of_column(declared, table, column);
        Self {
            coercibility: IMPLICIT,
            sign,
            scale_unknown,
            detail,
            ..declared.ty().unwrap_or(Type::Null).into()
        }
    }

    pub(crate) fn is_unsigned(self) -> bool {
        self.sign != Sign::Signed
    }

    pub(super) fn integer(sign: Sign) -> Self {
        Self { sign, ..Type::Int.into() }
    }

    pub(super) fn picked_among_equals(self) -> Self {
        Self {
            spelling_unknown: matches!(self.ty, Type::Text(collation) if collation != Collation::Exact),
            ..self
        }
    }

    /// As plain text under `collation`.
    pub(super) fn collated(self, collation: Collation, coercibility: u8) -> Self {
        Self { ty: Type::Text(collation), coercibility, detail: TypeDetail::Plain, ..self }
    }

    pub(super) fn bytes(coercibility: u8) -> Self {
        Self { coercibility, detail: TypeDetail::Bytes, ..Type::Text(Collation::Exact).into() }
    }

    /// The same, as if what comes of the table `from` came of the table `to`, which has the same columns.
    pub(crate) fn of_table(self, from: usize, to: usize) -> Self {
        match self.detail {
            TypeDetail::Enum(table, column) if table == from => {
                Self { detail: TypeDetail::Enum(to, column), ..self }
            }
            _ => self,
        }
    }

    /// Only the FLOAT of a column or a cast is sure to be printed with six digits.
    pub(super) fn passed_on(self) -> Self {
        Self {
            detail: self.detail.passed_on(),
            scale_unknown: self.scale_unknown || self.detail == TypeDetail::Float,
            ..self
        }
    }
}
