//! Faults in unsigned integers, FLOAT, ENUM and strings of bytes.

use shardiff_model::sql::{CastType, Function};
use shardiff_model::{Collation, Type};

use super::Damage::{Gateway, Logical};
use super::tools::*;
use super::values::{cast, each_bound};
use super::{Fault, fault};
use crate::ir::{Expr, Node, Op, Signedness, TypeDetail};

pub(super) const FAULTS: &[Fault] = &[
    fault(
        "float-bound-as-shown",
        "A FLOAT is bound with the six digits that it shows, and so no longer equals itself.",
        Gateway(|node, columns| {
            each_bound(node, columns, |value, columns| {
                let is_float =
                    value.as_column().is_some_and(|column| columns[column].detail == TypeDetail::Float);
                let shown =
                    Expr::Call { op: Op::FloatText, args: vec![value], ty: Type::Text(Collation::Default) };
                is_float.then(|| cast(shown, CastType::Double, Type::Double))
            });
        }),
    ),
    fault(
        "unsigned-bound-as-signed",
        "A bound BIGINT UNSIGNED past 2^63 goes out as a negative number.",
        Gateway(|node, columns| {
            each_bound(node, columns, |value, columns| {
                let is_wide =
                    value.as_column().is_some_and(|column| columns[column].signedness == Signedness::Wide);
                is_wide.then(|| Expr::test(Op::Reinterpret { unsigned: false }, vec![value]))
            });
        }),
    ),
    fault(
        "bytes-bound-as-text",
        "A bound string of bytes passes through UTF-8, and is lost unless it is text.",
        Gateway(|node, columns| {
            each_bound(node, columns, |value, columns| {
                let (is_bytes, ty) = (value.is_bytes(columns), value.ty(columns));
                let text = cast(value, CastType::Char, Type::Text(Collation::Default));
                is_bytes.then(|| function(Function::Binary, vec![text], ty))
            });
        }),
    ),
    fault(
        "bytes-compared-without-case",
        "The gateway compares strings of bytes under the default collation.",
        Gateway(|node, columns| {
            if !matches!(node, Node::Route(_)) {
                each_expr(node, &mut |expr| {
                    if let Expr::Call { op: Op::Compare(_, collation) | Op::In(collation), args, .. } = expr
                        && args[0].is_bytes(columns)
                    {
                        *collation = Collation::Default;
                    }
                });
            }
        }),
    ),
    fault(
        "enum-sorted-as-text",
        "An ENUM is ordered by its strings, not by its members' places.",
        Logical(|node, columns| {
            let Node::Map { items, .. } = node else { return };
            for (column, expr) in items {
                if let Expr::Call { op: Op::Member(collation), args, .. } = expr
                    && columns[*column].name == "key"
                {
                    args[1..].sort_by(|a, b| match (a, b) {
                        (Expr::Literal(a), Expr::Literal(b)) => a.compare(b, *collation),
                        _ => std::cmp::Ordering::Equal,
                    });
                }
            }
        }),
    ),
];
