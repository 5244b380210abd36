//! Expressions as SQL.

use shardiff_model::sql::{self, Arithmetic, BinaryOp, CastType, Function};
use shardiff_model::{Collation, Type, Value};

use super::Renderer;
use crate::ir::{ColumnId, Expr, Op, Signedness, Slot, TypeDetail};

pub(super) fn negated(expr: sql::Expr) -> sql::Expr {
    use sql::Expr as E;
    match expr {
        E::Is { expr, test, negated } => E::Is { expr, test, negated: !negated },
        E::InList { expr, list, negated } => E::InList { expr, list, negated: !negated },
        E::InSubquery { expr, query, negated } => E::InSubquery { expr, query, negated: !negated },
        E::Like { expr, pattern, escape, negated } => E::Like { expr, pattern, escape, negated: !negated },
        other => E::Not(Box::new(other)),
    }
}

/// `IN ()` is not SQL.
pub(super) fn in_list(expr: sql::Expr, list: Vec<sql::Expr>) -> sql::Expr {
    if list.is_empty() {
        sql::Expr::int(0)
    } else {
        sql::Expr::InList { expr: Box::new(expr), list, negated: false }
    }
}

impl Renderer<'_> {
    pub(super) fn column(&self, column: ColumnId) -> sql::Expr {
        match (&self.names[column.index()], self.binds) {
            (Some(name), _) => name.clone(),
            (None, Some(binds)) => self.bound(binds.value(column), column),
            (None, None) if self.describing => {
                let (table, name) = self.columns.label(column);
                sql::Expr::Column { table: table.map(String::from), name }
            }
            (None, None) => self.parameter(column),
        }
    }

    pub(super) fn parameter(&self, column: ColumnId) -> sql::Expr {
        sql::Expr::Parameter(match self.columns.label(column) {
            (Some(table), name) => format!("{table}_{name}"),
            (None, name) => name,
        })
    }

    /// A value of `column` as a literal that compares as the column does.
    pub(super) fn listed(&self, value: &Value, column: ColumnId) -> sql::Expr {
        typed(value, self.columns[column].ty, self.columns[column].detail == TypeDetail::Bytes)
    }

    /// The same, for where it may be computed with. Written bare, a whole number is a signed integer.
    pub(super) fn bound(&self, value: &Value, column: ColumnId) -> sql::Expr {
        let (info, literal) = (&self.columns[column], self.listed(value, column));
        match info.ty {
            Type::Int if info.signedness != Signedness::Signed => {
                sql::Expr::Call { function: Function::Unsigned, args: vec![literal] }
            }
            Type::Decimal(0) if !value.is_null() => {
                sql::Expr::Cast { expr: Box::new(literal), to: CastType::Decimal { precision: 65, scale: 0 } }
            }
            _ => literal,
        }
    }

    pub(super) fn expr(&mut self, expr: &Expr) -> sql::Expr {
        self.routed(expr, None)
    }

    /// Under a `vindex`, a list keeps only the keys of the shard that the statement is for.
    fn routed(&mut self, expr: &Expr, vindex: Option<usize>) -> sql::Expr {
        match expr {
            Expr::Column(column) => self.column(*column),
            Expr::Literal(value) => sql::Expr::Literal(value.clone()),
            Expr::Subquery(subquery) => self.subquery(subquery, vindex),
            Expr::Call { op: Op::Routing(vindex), args, .. } => self.routed(&args[0], Some(*vindex)),
            Expr::Call { op: Op::KeyFilter(slot), args, .. } => self.key_filter(*slot, &args[0], vindex),
            Expr::Call { op: Op::In(_), args, .. } => {
                let elsewhere =
                    |item: &&Expr| matches!(item, Expr::Literal(value) if !self.wants(vindex, value));
                let items: Vec<&Expr> = args[1..].iter().filter(|item| !elsewhere(item)).collect();
                in_list(self.expr(&args[0]), items.into_iter().map(|item| self.expr(item)).collect())
            }
            Expr::Call { op, args, ty } => call(*op, args.iter().map(|arg| self.expr(arg)).collect(), *ty),
        }
    }

    pub(super) fn wants(&self, vindex: Option<usize>, key: &Value) -> bool {
        self.binds.zip(vindex).is_none_or(|(binds, vindex)| binds.wants(vindex, key))
    }

    fn key_filter(&mut self, slot: Slot, key: &Expr, vindex: Option<usize>) -> sql::Expr {
        let list = match self.binds.map(|binds| binds.keys(slot)) {
            None => vec![sql::Expr::Parameter(format!("keys{}", slot.0 + 1))],
            Some(None) => return sql::Expr::int(1),
            Some(Some(keys)) => {
                let (ty, is_bytes) = (key.ty(self.columns), key.is_bytes(self.columns));
                keys.iter()
                    .filter(|key| self.wants(vindex, key))
                    .map(|key| typed(key, ty, is_bytes))
                    .collect()
            }
        };
        self.rows_bound += list.len();
        in_list(self.expr(key), list)
    }
}

fn typed(value: &Value, ty: Type, is_bytes: bool) -> sql::Expr {
    let literal = |value| sql::Expr::Literal(value);
    if is_bytes {
        return sql::Expr::Call { function: Function::Binary, args: vec![literal(value.clone())] };
    }
    let null_as = |to| sql::Expr::Cast { expr: Box::new(literal(Value::Null)), to };
    let expr = match (value, ty) {
        (Value::Null, Type::Int) => null_as(CastType::Signed),
        (Value::Null, Type::Decimal(scale)) => null_as(CastType::Decimal { precision: 65, scale }),
        (Value::Null, Type::Double) => null_as(CastType::Double),
        (Value::Null, Type::Text(_)) => null_as(CastType::Char),
        (Value::Null, Type::Date) => null_as(CastType::Date),
        (Value::Null, Type::DateTime) => null_as(CastType::DateTime(0)),
        (_, Type::Decimal(scale)) if value.ty().scale() < scale => literal(
            value.as_decimal().map_or(Value::Null, |number| Value::decimal(number.with_scale(scale.into()))),
        ),
        _ => literal(value.clone()),
    };
    match ty {
        Type::Text(collation) if collation != Collation::Default => {
            sql::Expr::Collate { expr: Box::new(expr), collation }
        }
        _ => expr,
    }
}

fn is_string(expr: &sql::Expr) -> bool {
    matches!(expr, sql::Expr::Literal(Value::Text(_)))
}

fn call(op: Op, args: Vec<sql::Expr>, ty: Type) -> sql::Expr {
    use sql::Expr as E;
    let count = args.len();
    let mut args = args.into_iter();
    let mut next = || Box::new(args.next().unwrap_or(E::Literal(Value::Null)));
    let binary = |op, next: &mut dyn FnMut() -> Box<E>| E::Binary { op, left: next(), right: next() };
    match op {
        Op::And | Op::Or => {
            // One term alone still needs an operator, to become a truth value.
            let (op, neutral) = if op == Op::And { (BinaryOp::And, 1) } else { (BinaryOp::Or, 0) };
            let first = if count < 2 { E::int(neutral) } else { *next() };
            args.fold(first, |left, right| E::binary(op, left, right))
        }
        Op::Xor => binary(BinaryOp::Xor, &mut next),
        Op::Not => negated(*next()),
        Op::Is(test) => E::Is { expr: next(), test, negated: false },
        Op::Compare(op, collation) => match (next(), next()) {
            // Half of a BETWEEN may have left behind the operand that gave it its collation.
            (left, right) if collation != Collation::Default && is_string(&left) && is_string(&right) => {
                E::binary(BinaryOp::Compare(op), E::Collate { expr: left, collation }, *right)
            }
            (left, right) => E::Binary { op: BinaryOp::Compare(op), left, right },
        },
        Op::Like { escape, .. } => E::Like { expr: next(), pattern: next(), escape, negated: false },
        Op::Case => E::Case {
            operand: None,
            branches: (0..count / 2).map(|_| (*next(), *next())).collect(),
            otherwise: Some(next()),
        },
        Op::Negate => E::Negate(next()),
        Op::Arithmetic(op) => binary(BinaryOp::Arithmetic(op), &mut next),
        Op::Average => binary(BinaryOp::Arithmetic(Arithmetic::Divide), &mut next),
        Op::Cast(to) => E::Cast { expr: next(), to },
        Op::Reinterpret { unsigned: true } => E::Call { function: Function::Unsigned, args: vec![*next()] },
        Op::Reinterpret { unsigned: false } => E::Cast { expr: next(), to: CastType::Signed },
        // A shard knows from the operands that the result is unsigned.
        Op::UnsignedResult => *next(),
        Op::Member(_) => E::Case {
            operand: Some(next()),
            branches: (1..count).map(|place| (*next(), E::int(place as i64))).collect(),
            otherwise: None,
        },
        Op::FloatText => E::Cast {
            expr: Box::new(E::Call { function: Function::Float, args: vec![*next()] }),
            to: CastType::Char,
        },
        Op::Collate => E::Collate { expr: next(), collation: ty.collation() },
        Op::DateAdd { unit, subtract } => E::DateAdd { date: next(), amount: next(), unit, subtract },
        Op::Function(function, _) => E::Call { function, args: args.collect() },
        Op::In(_) | Op::KeyFilter(_) | Op::Routing(_) => {
            unreachable!("lists are written where their shard is known")
        }
    }
}
