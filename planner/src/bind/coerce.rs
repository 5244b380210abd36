//! MySQL's implicit conversions, made explicit.

use shardiff_model::sql::CastType;
use shardiff_model::{Code, Collation, Failure, Type, Value, parse_datetime};

use super::build::{bytes_of_bits, cast, collate};
use super::{Binder, Typed, reject};
use crate::Result;

use crate::ir::{ColumnId, Expr, Op, Signedness, Strength, TypeDetail};

/// What the branches of a CASE, or the arms of a union, have in common once they are converted.
pub(super) struct Common {
    pub(super) ty: Type,
    pub(super) strength: Strength,
    pub(super) signedness: Signedness,
    pub(super) detail: TypeDetail,
}

fn to_scale(expr: Expr, scale: u8) -> Expr {
    cast(expr, CastType::Decimal { precision: 65, scale })
}

/// A literal that stands where a date is wanted.
pub(super) fn temporal_literal(value: &Value) -> Result<Expr> {
    match parse_datetime(&value.plain()) {
        Some(moment) => Ok(Expr::Literal(moment)),
        None if value.plain().starts_with(|c: char| c.is_ascii_digit()) || !value.ty().is_text() => {
            Err(Failure::unsupported(format!("{value} as a date")))
        }
        None => reject(Code::BAD_TEMPORAL, format!("Incorrect DATE value: {value}")),
    }
}

impl Binder<'_> {
    pub(super) fn ty(&self, typed: &Typed) -> Type {
        typed.expr.ty(&self.columns)
    }

    /// Drops the hidden digits of an average, as MySQL does when it stores or prints one.
    pub(super) fn rounded(&self, typed: Typed) -> Typed {
        match self.ty(&typed) {
            Type::Decimal(scale) if typed.hidden_digits => to_scale(typed.expr, scale).into(),
            _ => typed,
        }
    }

    pub(super) fn number(&self, typed: Typed) -> Typed {
        match self.ty(&typed) {
            _ if typed.detail == TypeDetail::Hex => self.counted(typed),
            Type::Text(_) => self.double(typed),
            Type::Date | Type::DateTime => cast(typed.expr, CastType::Signed).into(),
            _ => typed,
        }
    }

    pub(super) fn double(&self, typed: Typed) -> Typed {
        match self.ty(&typed) {
            Type::Double | Type::Null => typed,
            _ => cast(self.counted(typed).expr, CastType::Double).into(),
        }
    }

    pub(super) fn integer(&self, typed: Typed) -> Typed {
        let typed = self.counted(typed);
        match self.ty(&typed) {
            Type::Int | Type::Null => typed,
            _ => cast(typed.expr, CastType::Signed).into(),
        }
    }

    pub(super) fn text(&self, typed: Typed) -> Typed {
        match self.ty(&typed) {
            Type::Text(_) | Type::Null => typed,
            _ if let TypeDetail::Bit { bytes } = typed.detail => bytes_of_bits(typed.expr, bytes),
            ty @ Type::Double if typed.detail == TypeDetail::Float => {
                Expr::Call { op: Op::FloatText, args: vec![typed.expr], ty: Type::Text(ty.collation()) }
                    .into()
            }
            // The scale says how many zeros are printed.
            Type::Decimal(scale) => cast(to_scale(typed.expr, scale), CastType::Char).into(),
            _ => cast(typed.expr, CastType::Char).into(),
        }
    }

    pub(super) fn temporal(&self, typed: Typed) -> Result<Typed> {
        Ok(match (self.ty(&typed), &typed.expr) {
            (Type::Date | Type::DateTime | Type::Null, _) => typed,
            (_, Expr::Literal(value)) => temporal_literal(value)?.into(),
            (Type::Text(_), _) => cast(typed.expr, CastType::DateTime(6)).into(),
            _ => return Err(Failure::unsupported("a number as a date")),
        })
    }

    /// Gives strings that meet one collation: the firmest one's, and between equals a binary one.
    pub(super) fn share_collation(&self, operands: &mut [Typed]) -> Result<(Collation, Strength)> {
        if let Some(strength) = self.share_bytes(operands)? {
            return Ok((Collation::Exact, strength));
        }
        let strings = operands.iter().filter_map(|operand| match self.ty(operand) {
            Type::Text(collation) => Some((collation, operand.strength)),
            _ => None,
        });
        let rank = |&(collation, strength): &(Collation, Strength)| (strength, collation.is_binary());
        let Some(winner) = strings.clone().max_by_key(rank) else {
            return Ok((Collation::Default, Strength::Literal));
        };
        let clashes = |other: &(Collation, Strength)| {
            other.0 != winner.0 && (rank(other) == rank(&winner) || other.1 == Strength::Explicit)
        };
        if let Some(other) = strings.clone().find(clashes) {
            return reject(
                Code::COLLATION_MIX,
                format!("Illegal mix of collations ({}) and ({})", winner.0.name(), other.0.name()),
            );
        }
        for operand in operands {
            let ty = self.ty(operand);
            if ty.is_text() && ty.collation() != winner.0 && !matches!(operand.expr, Expr::Literal(_)) {
                operand.expr = collate(operand.expr.take(), winner.0);
            }
        }
        Ok(winner)
    }

    /// Converts operands so that they can be compared, and gives the collation to compare by.
    pub(super) fn make_comparable(&self, operands: &mut [Typed]) -> Result<Collation> {
        if operands.iter().any(|operand| self.ty(operand).is_number()) {
            for hex in operands.iter_mut().filter(|operand| operand.detail == TypeDetail::Hex) {
                *hex = self.counted(hex.clone());
            }
        }
        let types = || operands.iter().map(|operand| self.ty(operand)).filter(|&ty| ty != Type::Null);
        if types().all(Type::is_text) {
            return Ok(self.share_collation(operands)?.0);
        }
        if !types().all(Type::is_exact_number) {
            let temporal = types().any(Type::is_temporal);
            for operand in operands {
                let taken = std::mem::replace(operand, Expr::NULL.into());
                *operand = if temporal { self.temporal(taken)? } else { self.double(taken) };
            }
        }
        Ok(Collation::Default)
    }

    /// Converts the branches of a CASE, or the arms of a union, to one type.
    pub(super) fn unify(&self, operands: &mut [Typed]) -> Result<Common> {
        let types = operands.iter().map(|operand| self.ty(operand)).filter(|&ty| ty != Type::Null);
        let common = types.reduce(|a, b| match (a, b) {
            _ if a == b => a,
            _ if a.is_exact_number() && b.is_exact_number() => Type::Decimal(a.scale().max(b.scale())),
            _ if a.is_number() && b.is_number() => Type::Double,
            _ if a.is_temporal() && b.is_temporal() => Type::DateTime,
            _ => Type::Text(Collation::Default),
        });
        let common = match common {
            Some(ty) if !ty.is_text() && operands.iter().any(|operand| operand.stored_null) => {
                Type::Text(Collation::Default)
            }
            other => other.unwrap_or(Type::Null),
        };
        let detail = if common.is_text() { TypeDetail::Plain } else { self.common_detail(operands) };
        for operand in operands.iter_mut() {
            let taken = std::mem::replace(operand, Expr::NULL.into());
            *operand = match (common, self.ty(&taken)) {
                (Type::Double, _) => self.double(taken),
                (Type::Text(_), _) => self.text(taken),
                (Type::DateTime, Type::Date) => cast(taken.expr, CastType::DateTime(0)).into(),
                _ => taken,
            };
        }
        let plain =
            Common { ty: common, strength: Strength::Literal, signedness: Signedness::Signed, detail };
        Ok(match common {
            Type::Int => {
                let (ty, signedness) = self.unify_integers(operands);
                Common { ty, signedness, ..plain }
            }
            Type::Text(_) => {
                let (collation, strength) = self.share_collation(operands)?;
                Common { ty: Type::Text(collation), strength, ..plain }
            }
            _ => plain,
        })
    }

    /// The column that holds `typed`: itself if it is one of this block's, else a new one, whose
    /// definition is added to `items`.
    pub(super) fn hold(&mut self, name: &str, typed: Typed, items: &mut Vec<(ColumnId, Expr)>) -> ColumnId {
        let enclosing = &self.scopes[..self.scopes.len().saturating_sub(1)];
        if let Expr::Column(column) = typed.expr
            && !enclosing.iter().any(|scope| scope.own.contains(column))
        {
            return column;
        }
        if let Some((column, _)) = items.iter().find(|(_, expr)| *expr == typed.expr) {
            return *column;
        }
        let column = self.define(name, &typed);
        items.push((column, typed.expr));
        column
    }

    /// The column that `typed` is, of whichever block, or else a new one that `items` computes.
    pub(super) fn column_for(
        &mut self,
        name: &str,
        typed: Typed,
        items: &mut Vec<(ColumnId, Expr)>,
    ) -> ColumnId {
        typed.expr.as_column().unwrap_or_else(|| {
            let column = self.define(name, &typed);
            items.push((column, typed.expr));
            column
        })
    }

    pub(super) fn define(&mut self, name: &str, typed: &Typed) -> ColumnId {
        let column = self.columns.add_for(name, &typed.expr);
        if !self.is_bytes(typed) {
            self.columns[column].detail = typed.detail;
        }
        self.columns[column].strength = typed.strength;
        self.columns[column].hidden_digits = typed.hidden_digits;
        self.columns[column].signedness = typed.signedness;
        self.columns[column].stored_null = typed.stored_null;
        column
    }
}
