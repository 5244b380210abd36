//! Which integers are unsigned.
//!
//! ```text
//! n - 2                 1690 when n is an unsigned 1, since one unsigned operand makes the result so
//! COALESCE(n, 0) - 2    -1, since a choice between the two kinds is signed
//! ```

use shardiff_model::{ColumnKind, ColumnType, IntWidth, Type};

use super::{Binder, Typed};
use crate::ir::{Expr, Op, Signedness};

pub(super) fn of_column(declared: &ColumnType) -> Signedness {
    match declared {
        ColumnType::Int { unsigned: true, width: IntWidth::Big } => Signedness::Wide,
        ColumnType::Int { unsigned: true, .. } => Signedness::Narrow,
        _ => match declared.kind() {
            ColumnKind::Bit(64) => Signedness::Wide,
            ColumnKind::Bit(_) => Signedness::Narrow,
            _ => Signedness::Signed,
        },
    }
}

/// `op` is computed exactly, and its result must then fit BIGINT UNSIGNED.
pub(super) fn result(op: Op, args: Vec<Expr>) -> Typed {
    let exact = Expr::Call { op, args, ty: Type::Decimal(0) };
    let expr = Expr::Call { op: Op::UnsignedResult, args: vec![exact], ty: Type::Int };
    Typed { signedness: Signedness::Wide, ..expr.into() }
}

pub(super) fn reinterpret(expr: Expr, unsigned: bool) -> Typed {
    let signedness = if unsigned { Signedness::Wide } else { Signedness::Signed };
    Typed {
        signedness,
        ..Expr::Call { op: Op::Reinterpret { unsigned }, args: vec![expr], ty: Type::Int }.into()
    }
}

impl Typed {
    pub(super) fn is_unsigned(&self) -> bool {
        self.signedness != Signedness::Signed
    }
}

impl Binder<'_> {
    /// The type and the signedness of a choice among integers. Where the two kinds meet, only a
    /// decimal holds both a BIGINT UNSIGNED and a negative number.
    pub(super) fn unify_integers(&self, operands: &mut [Typed]) -> (Type, Signedness) {
        let kinds = operands
            .iter()
            .filter(|operand| self.ty(operand) != Type::Null)
            .map(|operand| operand.signedness);
        let widest = kinds.clone().max().unwrap_or(Signedness::Signed);
        match (kinds.min(), widest) {
            (Some(Signedness::Signed), Signedness::Wide) => (Type::Decimal(0), Signedness::Signed),
            (Some(Signedness::Signed), Signedness::Narrow) => {
                // Said outright, since a value that is bound into a statement loses its width.
                for operand in operands.iter_mut().filter(|operand| operand.is_unsigned()) {
                    *operand = reinterpret(operand.expr.take(), false);
                }
                (Type::Int, Signedness::Signed)
            }
            _ => (Type::Int, widest),
        }
    }
}
