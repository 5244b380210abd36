//! Binds expressions.

use shardiff_model::sql::{self, Arithmetic, BinaryOp, CastType, Comparison, Quantifier};
use shardiff_model::{Code, Failure, SqlError, Type};

use super::build::{cast, cast_type, collate};
use super::coerce::Common;
use super::{Binder, Typed, build, reject, unsigned};
use crate::Result;
use crate::ir::{Expr, Op, Signedness, Strength, Test, TypeDetail};

/// MySQL's `div_precision_increment`: the digits that `/` and `AVG` add.
pub(super) const DIVISION_DIGITS: u8 = 4;
pub(super) const MAX_SCALE: u8 = 30;

fn negate_if(negated: bool, expr: Expr) -> Expr {
    if negated { expr.not() } else { expr }
}

pub(super) fn opposite(op: Comparison) -> Comparison {
    match op {
        Comparison::Eq | Comparison::NullSafeEq => Comparison::Ne,
        Comparison::Ne => Comparison::Eq,
        Comparison::Lt => Comparison::Ge,
        Comparison::Le => Comparison::Gt,
        Comparison::Gt => Comparison::Le,
        Comparison::Ge => Comparison::Lt,
    }
}

impl<'a> Binder<'a> {
    pub(super) fn exprs(&mut self, exprs: impl IntoIterator<Item = &'a sql::Expr>) -> Result<Vec<Typed>> {
        exprs.into_iter().map(|expr| self.expr(expr)).collect()
    }

    pub(super) fn expr(&mut self, expr: &'a sql::Expr) -> Result<Typed> {
        use sql::Expr as E;
        self.spend(1)?;
        match expr {
            E::Literal(value) if value.is_big_unsigned() => {
                Ok(unsigned::reinterpret(Expr::Literal(value.clone()), true))
            }
            E::Literal(value) if value.has_high_bytes() => {
                Ok(build::binary(Expr::Literal(value.clone())).into())
            }
            E::Literal(value) => Ok(Expr::Literal(value.clone()).into()),
            E::Column { table, name } => self.resolve(table.as_deref(), name),
            E::Binary { op: BinaryOp::Arithmetic(op), left, right } => {
                let (left, right) = (self.expr(left)?, self.expr(right)?);
                Ok(self.arithmetic(*op, left, right))
            }
            E::Binary { op: op @ (BinaryOp::And | BinaryOp::Or | BinaryOp::Xor), left, right } => {
                let op = match op {
                    BinaryOp::And => Op::And,
                    BinaryOp::Or => Op::Or,
                    _ => Op::Xor,
                };
                let mut args = match self.truth(left)? {
                    Expr::Call { op: inner, args, .. } if inner == op && op != Op::Xor => args,
                    left => vec![left],
                };
                args.push(self.truth(right)?);
                Ok(Expr::test(op, args).into())
            }
            E::Aggregate { function, args, distinct } => self.aggregate(*function, args, *distinct),
            E::Window(window) => self.window(window),
            E::Call { function, args } => self.function(*function, args),
            E::Case { operand, branches, otherwise } => {
                self.case(operand.as_deref(), branches, otherwise.as_deref())
            }
            E::Subquery(query) => self.scalar_subquery(query),
            E::Row(_) => Err(SqlError::operand_columns(1).into()),
            E::Parameter(name) => Err(Failure::unsupported(format!("the bind variable :{name}"))),
            E::Negate(_) | E::Cast { .. } | E::Collate { .. } | E::DateAdd { .. } => self.conversion(expr),
            _ => self.predicate(expr).map(Typed::from),
        }
    }

    fn predicate(&mut self, expr: &'a sql::Expr) -> Result<Expr> {
        use sql::Expr as E;
        Ok(match expr {
            E::Not(operand) => self.truth(operand)?.not(),
            E::Is { expr, test: test @ sql::IsTest::Null, negated } => {
                negate_if(*negated, self.expr(expr)?.expr.is(*test))
            }
            E::Is { expr, test, negated } => negate_if(*negated, self.truth(expr)?.is(*test)),
            E::Binary { op: BinaryOp::Compare(op), left, right } => self.comparison(*op, left, right)?,
            E::Between { expr, low, high, negated } => {
                let mut operands = [self.expr(expr)?, self.expr(low)?, self.expr(high)?];
                let collation = self.make_comparable(&mut operands)?;
                let [value, low, high] = operands;
                let above = self.repeat(&value)?.expr.compare(Comparison::Ge, low.expr, collation);
                let below = value.expr.compare(Comparison::Le, high.expr, collation);
                negate_if(*negated, Expr::test(Op::And, vec![above, below]))
            }
            E::InList { expr, list, negated } => negate_if(*negated, self.in_list(expr, list)?),
            E::Like { expr, pattern, escape, negated } => {
                let mut operands = [self.expr(expr)?, self.expr(pattern)?].map(|operand| self.text(operand));
                let (collation, _) = self.share_collation(&mut operands)?;
                let args = operands.map(|operand| operand.expr).into();
                negate_if(*negated, Expr::test(Op::Like { escape: *escape, collation }, args))
            }
            E::Exists(query) => self.test_subquery(Test::Exists, Vec::new(), query)?,
            E::InSubquery { expr, query, negated } => {
                let left = self.row(expr)?;
                negate_if(*negated, self.test_subquery(Test::Any(Comparison::Eq), left, query)?)
            }
            E::Quantified { expr, op, quantifier, query } => {
                let all = *quantifier == Quantifier::All;
                let (left, op) = (self.row(expr)?, if all { opposite(*op) } else { *op });
                if left.len() > 1 && op != Comparison::Eq {
                    return Err(SqlError::operand_columns(1).into());
                }
                negate_if(all, self.test_subquery(Test::Any(op), left, query)?)
            }
            other => return Err(Failure::unsupported(format!("the expression {other}"))),
        })
    }

    fn conversion(&mut self, expr: &'a sql::Expr) -> Result<Typed> {
        use sql::Expr as E;
        Ok(match expr {
            E::Negate(operand) => {
                let operand = self.expr(operand)?;
                let operand = self.number(operand);
                let ty = self.ty(&operand);
                let expr = Expr::Call { op: Op::Negate, args: vec![operand.expr], ty };
                Typed { expr, signedness: Signedness::Signed, detail: TypeDetail::Plain, ..operand }
            }
            E::Cast { expr, to } => {
                let operand = self.expr(expr)?;
                let operand = if cast_type(*to).is_number() { self.counted(operand) } else { operand };
                let operand = match to {
                    CastType::Signed if operand.is_unsigned() => {
                        return Ok(unsigned::reinterpret(operand.expr, false));
                    }
                    CastType::Char => self.text(operand),
                    _ => operand,
                };
                Typed { strength: Strength::Column, ..cast(operand.expr, *to).into() }
            }
            E::Collate { expr, collation } => {
                let operand = self.expr(expr)?;
                if !self.ty(&operand).is_text() || self.is_bytes(&operand) {
                    return reject(
                        Code(1253),
                        format!("COLLATION '{}' is not valid for this operand", collation.name()),
                    );
                }
                Typed { strength: Strength::Explicit, ..collate(operand.expr, *collation).into() }
            }
            E::DateAdd { date, amount, unit, subtract } => {
                let (date, amount) = (self.expr(date)?, self.expr(amount)?);
                if self.ty(&date).is_text() && !matches!(date.expr, Expr::Literal(_)) {
                    return Err(Failure::unsupported("an interval added to a string"));
                }
                if *unit == sql::DateUnit::Second
                    && !matches!(self.ty(&amount), Type::Int | Type::Null | Type::Decimal(0))
                {
                    return Err(Failure::unsupported("an interval of fractional seconds"));
                }
                let date = self.temporal(date)?;
                let ty =
                    if self.ty(&date) == Type::Date && !unit.is_time() { Type::Date } else { Type::DateTime };
                let op = Op::DateAdd { unit: *unit, subtract: *subtract };
                Expr::Call { op, args: vec![date.expr, self.integer(amount).expr], ty }.into()
            }
            other => return Err(Failure::unsupported(format!("the expression {other}"))),
        })
    }

    fn arithmetic(&self, op: Arithmetic, left: Typed, right: Typed) -> Typed {
        let (left, right) = (self.number(left), self.number(right));
        let (a, b) = (self.ty(&left), self.ty(&right));
        let ty = match op {
            Arithmetic::Quotient => Type::Int,
            _ if a == Type::Double || b == Type::Double => Type::Double,
            Arithmetic::Divide => Type::Decimal((a.scale() + DIVISION_DIGITS).min(MAX_SCALE)),
            _ if !matches!(a, Type::Decimal(_)) && !matches!(b, Type::Decimal(_)) => Type::Int,
            Arithmetic::Multiply => Type::Decimal((a.scale() + b.scale()).min(MAX_SCALE)),
            Arithmetic::Add | Arithmetic::Subtract | Arithmetic::Modulo => {
                Type::Decimal(a.scale().max(b.scale()))
            }
        };
        // A remainder has the sign of the dividend.
        if ty == Type::Int && (left.is_unsigned() || (right.is_unsigned() && op != Arithmetic::Modulo)) {
            return unsigned::result(Op::Arithmetic(op), vec![left.expr, right.expr]);
        }
        let hidden_digits = matches!(ty, Type::Decimal(_)) && (left.hidden_digits || right.hidden_digits);
        let expr = Expr::Call { op: Op::Arithmetic(op), args: vec![left.expr, right.expr], ty };
        let result = Typed { hidden_digits, ..expr.into() };
        // A shard sees an average at its full width, and would size the quotient by that.
        if op == Arithmetic::Divide { self.rounded(result) } else { result }
    }

    fn case(
        &mut self,
        operand: Option<&'a sql::Expr>,
        branches: &'a [(sql::Expr, sql::Expr)],
        otherwise: Option<&'a sql::Expr>,
    ) -> Result<Typed> {
        let operand = operand.map(|operand| self.expr(operand)).transpose()?;
        let (mut conditions, mut values) = (Vec::new(), Vec::new());
        for (when, then) in branches {
            let when = self.expr(when)?;
            conditions.push(match &operand {
                Some(operand) => {
                    let operand = self.repeat(operand)?;
                    self.compare(Comparison::Eq, operand, when)?
                }
                None => self.counted(when).expr,
            });
            values.push(self.expr(then)?);
        }
        values.push(otherwise.map_or(Ok(Expr::NULL.into()), |otherwise| self.expr(otherwise))?);
        self.choose(conditions, values)
    }

    /// The value beside the first true condition, or the last value.
    pub(super) fn choose(&self, conditions: Vec<Expr>, mut values: Vec<Typed>) -> Result<Typed> {
        let Common { ty, strength, signedness, detail } = self.unify(&mut values)?;
        let hidden_digits = values.iter().any(|value| value.hidden_digits);
        let mut conditions = conditions.into_iter();
        let args =
            values.into_iter().flat_map(|value| conditions.next().into_iter().chain([value.expr])).collect();
        let expr = Expr::Call { op: Op::Case, args, ty };
        Ok(Typed { strength, hidden_digits, signedness, detail, ..expr.into() })
    }
}
