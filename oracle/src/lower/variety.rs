//! FLOAT, BIT, ENUM and strings of bytes: what sets each apart from the type that it is stored as.

use shardiff_model::sql::Function;
use shardiff_model::{Collation, ColumnKind, ColumnType, IntWidth, Type, Value};

use super::term::{COERCIBLE, ExprType, IMPLICIT, Sign, Term};
use super::{Lowerer, Result, beyond, invalid};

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

impl ExprType {
    pub(super) fn bytes(coercibility: u8) -> Self {
        Self { coercibility, variety: TypeDetail::Bytes, ..Type::Text(Collation::Exact).into() }
    }

    /// The same, as if what comes of the table `from` came of the table `to`, which has the same columns.
    pub(crate) fn of_table(self, from: usize, to: usize) -> Self {
        match self.variety {
            TypeDetail::Enum(table, column) if table == from => {
                Self { variety: TypeDetail::Enum(to, column), ..self }
            }
            _ => self,
        }
    }

    /// Only the FLOAT of a column or a cast is sure to be printed with six digits.
    pub(super) fn passed_on(self) -> Self {
        Self {
            variety: self.variety.passed_on(),
            scale_unknown: self.scale_unknown || self.variety == TypeDetail::Float,
            ..self
        }
    }
}

impl Term {
    /// Where a number is wanted, an ENUM is its place, and a hexadecimal literal its value.
    pub(super) fn counted(self) -> Self {
        match (self.shape.variety, &self.literal) {
            (TypeDetail::Enum(table, column), _) => {
                Self::new(format!("sd_member({}, {table}, {column})", self.sql), Type::Int)
            }
            (TypeDetail::Hex, Some(bytes)) => {
                let number = Self::of(&Value::whole(bytes.bytes_as_number().unwrap_or(0).into()));
                Self { shape: ExprType::integer(Sign::UnsignedBig), ..number }
            }
            (TypeDetail::OfEnum | TypeDetail::OfHex | TypeDetail::Hex, _) => {
                let mut term =
                    self.unverified("an ENUM or a hexadecimal literal that is passed on, as a number");
                term.shape.variety = TypeDetail::Plain;
                term
            }
            _ => self,
        }
    }

    /// What ORDER BY goes by, if that is not the value itself.
    pub(super) fn sort_key(&self) -> Option<Self> {
        match self.shape.variety {
            TypeDetail::Enum(..) => Some(self.clone().counted()),
            TypeDetail::OfEnum => Some(self.clone().unverified("the order of an ENUM that is passed on")),
            _ => None,
        }
    }

    pub(super) fn into_bytes(self, coercibility: u8) -> Self {
        let sql = if self.shape.variety.is_bytes() { self.sql } else { format!("sd_bytes({})", self.sql) };
        Self::new(sql, ExprType { picked: self.shape.picked, ..ExprType::bytes(coercibility) })
    }
}

/// Of one of these numbers, before they are converted. The floats among them are doubted if it is not known.
pub(super) fn of_alternatives(terms: &mut [Term]) -> TypeDetail {
    let known = || terms.iter().filter(|term| term.ty() != Type::Null);
    let all = |test: fn(&Term) -> bool| known().all(test);
    let widest = known()
        .filter_map(|term| if let TypeDetail::Bit(bytes) = term.shape.variety { Some(bytes) } else { None })
        .max();
    let has = |variety| known().any(|term| term.shape.variety == variety);
    if let Some(bytes) = widest.filter(|_| all(|term| matches!(term.shape.variety, TypeDetail::Bit(_)))) {
        return TypeDetail::Bit(bytes);
    }
    if !has(TypeDetail::Float)
        || has(TypeDetail::Long)
        || !all(|term| term.shape.variety == TypeDetail::Float || term.ty() == Type::Int)
    {
        return if known().count() == 1 && has(TypeDetail::Long) {
            TypeDetail::Long
        } else {
            TypeDetail::Plain
        };
    }
    let is_small = |term: &Term| matches!(term.literal, Some(Value::Int(-100_000..=100_000)));
    if !known().all(|term| term.shape.variety == TypeDetail::Float || is_small(term)) {
        for term in terms {
            *term = term.clone().unverified("the type of a choice between a FLOAT and an integer");
        }
    }
    TypeDetail::Float
}

impl Lowerer<'_> {
    /// Makes bytes of all the strings and gives their shape, unless some text is firmer than any bytes.
    pub(super) fn agree_on_bytes(&mut self, terms: &mut [Term]) -> Result<Option<ExprType>> {
        let strings = || terms.iter().map(|term| term.shape).filter(|shape| shape.ty.is_text());
        let Some(firmest) =
            strings().filter(|shape| shape.variety.is_bytes()).map(|shape| shape.coercibility).min()
        else {
            return Ok(None);
        };
        let is_overruled = strings().any(|shape| shape.coercibility < firmest);
        for term in terms.iter_mut().filter(|term| term.ty().is_text()) {
            if !is_overruled {
                self.reads_bytes_of(term.shape);
                *term = term.clone().into_bytes(firmest);
            } else if term.literal.as_ref().is_some_and(|bytes| bytes.decoded().is_none()) {
                return invalid(shardiff_model::Code(3854), "Cannot convert string from binary to utf8mb4");
            } else if term.shape.variety.is_bytes() {
                let shape = ExprType {
                    coercibility: term.shape.coercibility,
                    ..Type::Text(Collation::Default).into()
                };
                *term = Term::new(format!("sd_decode({}, 1)", term.sql), shape);
            }
        }
        Ok((!is_overruled).then(|| ExprType::bytes(firmest)))
    }

    /// The operators, casts and literals of bits and bytes.
    pub(super) fn bitwise(&mut self, function: Function, mut args: Vec<Term>) -> Result<Term> {
        use Function::*;
        let bits = |term: Term| match term.counted() {
            unsigned if unsigned.is_unsigned() => unsigned.sql,
            other => other.integer().sql,
        };
        let first = args.remove(0);
        self.reads_bytes_of(first.shape);
        Ok(match function {
            HexLiteral | BinaryLiteral => {
                let variety = if function == HexLiteral { TypeDetail::Hex } else { TypeDetail::Bytes };
                Term { shape: ExprType { variety, ..ExprType::bytes(COERCIBLE) }, ..first }
            }
            Binary => first.text().into_bytes(IMPLICIT),
            Hex if first.ty().is_number() => {
                Term::new(format!("sd_hex({})", bits(first)), Type::Text(Collation::Default))
            }
            Hex => Term::new(format!("sd_hex({})", first.text().sql), Type::Text(Collation::Default)),
            Unhex => {
                let digits = first.text();
                Term::new(format!("sd_unhex({})", digits.sql), ExprType::bytes(digits.shape.coercibility))
            }
            _ => {
                let second = args.pop();
                let other = second.as_ref().filter(|_| !matches!(function, ShiftLeft | ShiftRight));
                let varieties = || [&first].into_iter().chain(other).map(|term| term.shape.variety);
                if varieties().all(TypeDetail::is_bytes)
                    && varieties().any(|variety| variety != TypeDetail::Hex)
                {
                    return beyond("a bit operator on strings of bytes");
                }
                let sign = if function == BitCount {
                    super::term::Sign::Signed
                } else {
                    super::term::Sign::UnsignedBig
                };
                let sql = format!(
                    "sd_bits('{}', {}, {})",
                    function.name(),
                    bits(first),
                    second.map_or("0".into(), bits)
                );
                Term::new(sql, ExprType::integer(sign))
            }
        })
    }
}
