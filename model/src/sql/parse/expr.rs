//! Narrows expressions.

use sqlparser::ast as wide;

use super::query::{Narrower, plain_name};
use super::{ParseError, Result, invalid, unsupported};
use crate::sql::*;
use crate::{Code, Collation, Value, parse_datetime};

pub(super) fn literal(value: wide::Value) -> Result<Value> {
    match value {
        wide::Value::Number(digits, false) => {
            Value::number(&digits).map_or_else(|| unsupported(format!("the number {digits}")), Ok)
        }
        wide::Value::SingleQuotedString(text) | wide::Value::DoubleQuotedString(text) => {
            Ok(Value::text(text))
        }
        wide::Value::Boolean(truth) => Ok(truth.into()),
        wide::Value::Null => Ok(Value::Null),
        wide::Value::HexStringLiteral(digits) => {
            Value::from_hex(&digits).map_or_else(|| invalid(Code::SYNTAX, "a wrong hexadecimal digit"), Ok)
        }
        wide::Value::SingleQuotedByteStringLiteral(digits) => {
            Value::from_bits(&digits).map_or_else(|| invalid(Code::SYNTAX, "a wrong binary digit"), Ok)
        }
        other => unsupported(format!("the literal {other}")),
    }
}

fn constant(value: wide::Value) -> Result<Expr> {
    let is_hex =
        matches!(value, wide::Value::HexStringLiteral(_) | wide::Value::SingleQuotedByteStringLiteral(_));
    let literal = Expr::Literal(literal(value)?);
    Ok(if is_hex { call(Function::HexLiteral, [literal]) } else { literal })
}

/// A string with the name of its character set before it.
fn introduced(charset: &str, value: wide::Expr) -> Result<Expr> {
    let wide::Expr::Value(value) = value else {
        return invalid(Code::SYNTAX, "an introducer needs a string");
    };
    let string = literal(value.value)?;
    match (&*charset.to_ascii_lowercase(), string.decoded()) {
        ("_binary", _) => {
            Ok(call(Function::BinaryLiteral, [Expr::Literal(Value::binary(&string.to_bytes()))]))
        }
        ("_utf8mb4", Some(text)) => Ok(Expr::Literal(text)),
        _ => unsupported(format!("the introducer {charset}")),
    }
}

fn call<const N: usize>(function: Function, args: [Expr; N]) -> Expr {
    Expr::Call { function, args: args.into() }
}

fn bit_operator(op: &wide::BinaryOperator) -> Option<Function> {
    use wide::BinaryOperator as Op;
    Some(match op {
        Op::BitwiseAnd => Function::BitAnd,
        Op::BitwiseOr => Function::BitOr,
        Op::BitwiseXor => Function::BitXor,
        Op::PGBitwiseShiftLeft => Function::ShiftLeft,
        Op::PGBitwiseShiftRight => Function::ShiftRight,
        _ => return None,
    })
}

/// The casts that the tree holds as calls.
fn cast_function(to: &wide::DataType) -> Option<Function> {
    use wide::{DataType, ExactNumberInfo};
    match to {
        DataType::Unsigned | DataType::UnsignedInteger => Some(Function::Unsigned),
        DataType::Float(ExactNumberInfo::None | ExactNumberInfo::Precision(..=24)) => Some(Function::Float),
        DataType::Binary(None) => Some(Function::Binary),
        _ => None,
    }
}

pub(super) fn is_modelled_cast(to: &wide::DataType) -> bool {
    cast_function(to).is_some() || cast_type(to.clone()).is_ok()
}

fn temporal_literal(typed: wide::TypedString) -> Result<Value> {
    let text = literal(typed.value.value)?.plain();
    match (&typed.data_type, parse_datetime(&text)) {
        (wide::DataType::Date, Some(date @ Value::Date(_))) => Ok(date),
        (wide::DataType::Timestamp(..), Some(moment @ Value::DateTime(_))) => Ok(moment),
        (wide::DataType::Date | wide::DataType::Timestamp(..), _) => {
            invalid(Code::BAD_TEMPORAL, format!("Incorrect {} value: '{text}'", typed.data_type))
        }
        (other, _) => unsupported(format!("a {other} literal")),
    }
}

fn operator(op: &wide::BinaryOperator) -> Result<BinaryOp> {
    use wide::BinaryOperator as Op;
    Ok(match op {
        Op::Or => BinaryOp::Or,
        Op::Xor => BinaryOp::Xor,
        Op::And => BinaryOp::And,
        Op::Eq => BinaryOp::Compare(Comparison::Eq),
        Op::NotEq => BinaryOp::Compare(Comparison::Ne),
        Op::Lt => BinaryOp::Compare(Comparison::Lt),
        Op::LtEq => BinaryOp::Compare(Comparison::Le),
        Op::Gt => BinaryOp::Compare(Comparison::Gt),
        Op::GtEq => BinaryOp::Compare(Comparison::Ge),
        Op::Spaceship => BinaryOp::Compare(Comparison::NullSafeEq),
        Op::Plus => BinaryOp::Arithmetic(Arithmetic::Add),
        Op::Minus => BinaryOp::Arithmetic(Arithmetic::Subtract),
        Op::Multiply => BinaryOp::Arithmetic(Arithmetic::Multiply),
        Op::Divide => BinaryOp::Arithmetic(Arithmetic::Divide),
        Op::MyIntegerDivide => BinaryOp::Arithmetic(Arithmetic::Quotient),
        Op::Modulo => BinaryOp::Arithmetic(Arithmetic::Modulo),
        other => return unsupported(format!("the operator {other}")),
    })
}

fn cast_type(to: wide::DataType) -> Result<CastType> {
    use wide::{DataType, ExactNumberInfo};
    Ok(match to {
        DataType::Signed | DataType::SignedInteger => CastType::Signed,
        DataType::Decimal(info) | DataType::Dec(info) => match info {
            ExactNumberInfo::None => CastType::Decimal { precision: 10, scale: 0 },
            ExactNumberInfo::Precision(precision @ 1..=65) => {
                CastType::Decimal { precision: precision as u8, scale: 0 }
            }
            ExactNumberInfo::PrecisionAndScale(precision @ 1..=65, scale @ 0..=30)
                if scale as u64 <= precision =>
            {
                CastType::Decimal { precision: precision as u8, scale: scale as u8 }
            }
            _ => return unsupported(format!("CAST to DECIMAL{info}")),
        },
        DataType::Double(ExactNumberInfo::None) | DataType::DoublePrecision | DataType::Real => {
            CastType::Double
        }
        DataType::Char(None) => CastType::Char,
        DataType::Date => CastType::Date,
        DataType::Datetime(None) => CastType::DateTime(0),
        DataType::Datetime(Some(digits @ 0..=6)) => CastType::DateTime(digits as u8),
        other => return unsupported(format!("CAST to {other}")),
    })
}

fn is_default(name: &wide::Ident) -> bool {
    name.quote_style.is_none() && name.value.eq_ignore_ascii_case("DEFAULT")
}

/// A minus sign before a number is part of it, as it is in MySQL.
fn negate(operand: Expr) -> Expr {
    match operand {
        Expr::Literal(Value::Int(int @ 0..)) => Expr::int(-int),
        Expr::Literal(Value::Decimal(number)) if *number == -bigdecimal::BigDecimal::from(i64::MIN) => {
            Expr::int(i64::MIN)
        }
        Expr::Literal(Value::Decimal(number)) => Expr::Literal(Value::decimal(-&*number)),
        operand => Expr::Negate(Box::new(operand)),
    }
}

impl Narrower {
    pub(super) fn exprs(&mut self, exprs: Vec<wide::Expr>) -> Result<Vec<Expr>> {
        exprs.into_iter().map(|expr| self.expr(expr)).collect()
    }

    pub(super) fn boxed(&mut self, expr: wide::Expr) -> Result<Box<Expr>> {
        self.expr(expr).map(Box::new)
    }

    pub(super) fn expr(&mut self, expr: wide::Expr) -> Result<Expr> {
        use wide::Expr as E;
        match expr {
            E::Convert { ref styles, .. } if !styles.is_empty() => unsupported("a style in CONVERT"),
            _ if self.passes_through(&expr) => self.passthrough(expr),
            E::Nested(inner) => self.expr(*inner),
            E::BinaryOp { left, op, right } => self.binary(*left, &op, *right),
            E::UnaryOp { op, expr } => match op {
                wide::UnaryOperator::Plus => self.expr(*expr),
                wide::UnaryOperator::Minus => self.expr(*expr).map(negate),
                wide::UnaryOperator::Not => self.boxed(*expr).map(Expr::Not),
                wide::UnaryOperator::BitwiseNot => Ok(call(Function::BitNot, [self.expr(*expr)?])),
                other => unsupported(format!("the operator {other}")),
            },
            other => self.operand(other),
        }
    }

    fn binary(&mut self, left: wide::Expr, op: &wide::BinaryOperator, right: wide::Expr) -> Result<Expr> {
        match (left, op, right) {
            (date, wide::BinaryOperator::Plus, wide::Expr::Interval(interval))
            | (wide::Expr::Interval(interval), wide::BinaryOperator::Plus, date) => {
                self.date_add(date, interval, false)
            }
            (date, wide::BinaryOperator::Minus, wide::Expr::Interval(interval)) => {
                self.date_add(date, interval, true)
            }
            (left, op, right) if let Some(function) = bit_operator(op) => {
                Ok(call(function, [self.expr(left)?, self.expr(right)?]))
            }
            (left, op, right) => Ok(Expr::binary(operator(op)?, self.expr(left)?, self.expr(right)?)),
        }
    }

    /// Kept apart from [`Self::expr`] so that a long chain of operators uses small stack frames.
    #[inline(never)]
    fn operand(&mut self, expr: wide::Expr) -> Result<Expr> {
        use wide::Expr as E;
        Ok(match expr {
            E::Identifier(name) if self.is_write && is_default(&name) => call(Function::DefaultValue, []),
            E::Identifier(name) if is_bare_call(&name) => {
                return unsupported(format!("the function {}", name.value.to_ascii_uppercase()));
            }
            E::Identifier(name) => Expr::Column { table: None, name: self.name(name)? },
            E::CompoundIdentifier(parts) => match <[_; 2]>::try_from(parts) {
                Ok([table, name]) => Expr::column(self.name(table)?, self.name(name)?),
                Err(parts) => {
                    return Err(ParseError::Unsafe(format!(
                        "the qualified name {}",
                        E::CompoundIdentifier(parts)
                    )));
                }
            },
            E::Value(value) => constant(value.value)?,
            E::Prefixed { prefix, value } => introduced(&prefix.value, *value)?,
            E::TypedString(typed) => Expr::Literal(temporal_literal(typed)?),
            E::IsNull(expr) | E::IsUnknown(expr) => self.is(*expr, IsTest::Null, false)?,
            E::IsNotNull(expr) | E::IsNotUnknown(expr) => self.is(*expr, IsTest::Null, true)?,
            E::IsTrue(expr) => self.is(*expr, IsTest::True, false)?,
            E::IsNotTrue(expr) => self.is(*expr, IsTest::True, true)?,
            E::IsFalse(expr) => self.is(*expr, IsTest::False, false)?,
            E::IsNotFalse(expr) => self.is(*expr, IsTest::False, true)?,
            E::In { expr, target, negated, .. } => self.is_in(*expr, target, negated)?,
            E::Between { expr, negated, low, high } => Expr::Between {
                expr: self.boxed(*expr)?,
                low: self.boxed(*low)?,
                high: self.boxed(*high)?,
                negated,
            },
            E::Like { negated, any: false, expr, pattern, escape_char } => {
                let escape = match escape_char.map(|escape| self.expr(*escape)).transpose()? {
                    None => '\\',
                    Some(Expr::Literal(Value::Text(text))) if text.len() == 1 => {
                        char::from(text.as_bytes()[0])
                    }
                    Some(_) => return unsupported("an ESCAPE that is not one ASCII character"),
                };
                Expr::Like { expr: self.boxed(*expr)?, pattern: self.boxed(*pattern)?, escape, negated }
            }
            E::AnyOp { left, compare_op, right, is_some } => self.quantified(
                *left,
                &compare_op,
                if is_some { Quantifier::Some } else { Quantifier::Any },
                *right,
            )?,
            E::AllOp { left, compare_op, right } => {
                self.quantified(*left, &compare_op, Quantifier::All, *right)?
            }
            E::Cast { kind: wide::CastKind::Cast, expr, data_type, format: None }
            | E::Convert { expr, data_type: Some(data_type), charset: None, .. } => {
                match cast_function(&data_type) {
                    Some(function) => call(function, [self.expr(*expr)?]),
                    None => Expr::Cast { to: cast_type(data_type)?, expr: self.boxed(*expr)? },
                }
            }
            E::Collate { expr, collation } => {
                let name = plain_name(collation)?;
                match Collation::from_name(&name) {
                    Some(collation) => Expr::Collate { expr: self.boxed(*expr)?, collation },
                    None => return unsupported(format!("the collation {name}")),
                }
            }
            E::Case { operand, conditions, else_result, .. } => Expr::Case {
                operand: operand.map(|operand| self.boxed(*operand)).transpose()?,
                branches: (conditions.into_iter())
                    .map(|branch| Ok((self.expr(branch.condition)?, self.expr(branch.result)?)))
                    .collect::<Result<_>>()?,
                otherwise: else_result.map(|otherwise| self.boxed(*otherwise)).transpose()?,
            },
            E::Exists { subquery, negated } => {
                let exists = Expr::Exists(Box::new(self.query(*subquery)?));
                if negated { Expr::Not(Box::new(exists)) } else { exists }
            }
            E::Subquery(query) => Expr::Subquery(Box::new(self.query(*query)?)),
            E::Tuple(items) => Expr::Row(self.exprs(items)?),
            other => self.call(other)?,
        })
    }

    fn is(&mut self, expr: wide::Expr, test: IsTest, negated: bool) -> Result<Expr> {
        Ok(Expr::Is { expr: self.boxed(expr)?, test, negated })
    }

    fn is_in(&mut self, expr: wide::Expr, target: wide::InTarget, negated: bool) -> Result<Expr> {
        let expr = self.boxed(expr)?;
        let mut list = match target {
            wide::InTarget::Subquery(query) => vec![Expr::Subquery(Box::new(self.query(*query)?))],
            wide::InTarget::List(list) if !list.is_empty() => self.exprs(list)?,
            _ => return invalid(Code::SYNTAX, "IN needs a list or a subquery"),
        };
        let alone = list.len() == 1;
        Ok(match list.pop_if(|only| alone && matches!(only, Expr::Subquery(_))) {
            Some(Expr::Subquery(query)) => Expr::InSubquery { expr, query, negated },
            _ => Expr::InList { expr, list, negated },
        })
    }

    fn quantified(
        &mut self,
        left: wide::Expr,
        op: &wide::BinaryOperator,
        quantifier: Quantifier,
        right: wide::Expr,
    ) -> Result<Expr> {
        match (self.boxed(left)?, operator(op)?, self.expr(right)?) {
            (expr, BinaryOp::Compare(op), Expr::Subquery(query)) if op != Comparison::NullSafeEq => {
                Ok(Expr::Quantified { expr, op, quantifier, query })
            }
            _ => invalid(Code::SYNTAX, "ANY and ALL need a comparison and a subquery"),
        }
    }
}

/// A function of the session or the clock that needs no parentheses, and so reads like a column.
fn is_bare_call(name: &wide::Ident) -> bool {
    let starts_with =
        |start: &str| name.value.get(..start.len()).is_some_and(|own| own.eq_ignore_ascii_case(start));
    name.quote_style.is_none()
        && ["CURRENT_", "LOCALTIME", "UTC_"].into_iter().any(starts_with)
        && crate::names::is_reserved(&name.value)
}
