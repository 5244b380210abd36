//! Faults that show only on particular values.

use shardiff_model::sql::{AggregateFunction, CastType, Function};
use shardiff_model::{Type, Value};

use super::Damage::Gateway;
use super::tools::*;
use super::{Fault, fault};
use crate::ir::{AggregateCall, Columns, Digest, Expr, Method, Node, Op, Signedness};

pub(super) fn cast(expr: Expr, to: CastType, ty: Type) -> Expr {
    Expr::Call { op: Op::Cast(to), args: vec![expr], ty }
}

/// Changes the values that a join's keys or a pulled-out subquery bind into a statement.
pub(super) fn each_bound(node: &mut Node, columns: &mut Columns, damage: fn(Expr, &Columns) -> Option<Expr>) {
    if let Node::Join(join) = node
        && let Some((_, key)) = &mut join.bind
        && let Some(damaged) = damage(key.clone(), columns)
    {
        *key = damaged;
    }
    each_subquery(node, &mut |pulled| {
        if !matches!((&pulled.method, &pulled.digest), (Method::PulledOut { .. }, Digest::Rows)) {
            return;
        }
        for output in &mut pulled.outputs {
            if let Some(damaged) = damage(Expr::Column(*output), columns) {
                *output = columns.add_like(*output);
                pulled.body = pulled.body.take().map(vec![(*output, damaged)]);
            }
        }
    });
}

pub(super) const FAULTS: &[Fault] = &[
    fault(
        "backslash-in-bound-string",
        "Backslashes in bound strings are escaped twice.",
        Gateway(|node, columns| {
            each_bound(node, columns, |string, columns| {
                let ty = string.ty(columns);
                let args = vec![string, Expr::Literal(Value::text("\\")), Expr::Literal(Value::text("\\\\"))];
                ty.is_text().then(|| function(Function::Replace, args, ty))
            });
        }),
    ),
    fault(
        "fraction-of-a-second",
        "A bound DATETIME loses its fraction of a second.",
        Gateway(|node, columns| {
            each_bound(node, columns, |moment, columns| {
                let ty = moment.ty(columns);
                (ty == Type::DateTime).then(|| cast(moment, CastType::DateTime(0), ty))
            });
        }),
    ),
    fault(
        "integers-past-a-double",
        "Integer keys of the gateway's groups and set operations pass through a double.",
        Gateway(|node, columns| {
            let is_signed = |columns: &Columns, key| {
                columns[key].ty == Type::Int && columns[key].signedness == Signedness::Signed
            };
            let approximate = |key| cast(Expr::Column(key), CastType::Double, Type::Double);
            match node {
                Node::Aggregate { input, keys, calls } => {
                    for key in keys {
                        if is_signed(columns, *key) {
                            let double = columns.add("key", Type::Double);
                            **input = input.take().map(vec![(double, approximate(*key))]);
                            calls.push(AggregateCall::new(
                                *key,
                                AggregateFunction::Min,
                                vec![Expr::Column(*key)],
                            ));
                            *key = double;
                        }
                    }
                }
                Node::Set(set) if !set.all => {
                    for arm in &mut set.arms {
                        for key in &mut arm.columns {
                            if is_signed(columns, *key) {
                                let rounded = cast(approximate(*key), CastType::Signed, Type::Int);
                                *key = columns.add_like(*key);
                                arm.node = arm.node.take().map(vec![(*key, rounded)]);
                            }
                        }
                    }
                }
                _ => {}
            }
        }),
    ),
];
