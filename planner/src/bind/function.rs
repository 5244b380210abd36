//! Binds calls of scalar functions.

use shardiff_model::sql::{self, Comparison, Function};
use shardiff_model::{Collation, Failure, Type, Value};

use super::coerce::Common;
use super::expr::MAX_SCALE;
use super::{Binder, Typed, build, unsigned};
use crate::Result;
use crate::ir::{Expr, Op, Signedness, Strength, TypeDetail};

fn call(function: Function, collation: Collation, args: Vec<Typed>, ty: Type, strength: Strength) -> Typed {
    let keeps_digits =
        matches!(function, Function::Coalesce | Function::Greatest | Function::Least | Function::Abs);
    let hidden_digits = keeps_digits && args.iter().any(|arg| arg.hidden_digits);
    let args = args.into_iter().map(|arg| arg.expr).collect();
    let signedness = if function == Function::Year { Signedness::Narrow } else { Signedness::Signed };
    let expr = Expr::Call { op: Op::Function(function, collation), args, ty };
    Typed { strength, hidden_digits, signedness, ..expr.into() }
}

impl<'a> Binder<'a> {
    pub(super) fn function(&mut self, function: Function, args: &'a [sql::Expr]) -> Result<Typed> {
        use Function::*;
        if let (HexLiteral | BinaryLiteral, [sql::Expr::Literal(bytes)]) = (function, args) {
            return Ok(self.byte_function(function, Expr::Literal(bytes.clone()).into()));
        }
        let mut args = self.exprs(args)?;
        let plain = |args, ty| Ok(call(function, Collation::Default, args, ty, Strength::Literal));
        match function {
            If => self.choose(vec![self.counted(args.remove(0)).expr], args),
            NullIf => {
                let (other, value) = (args.remove(1), args.remove(0));
                let again = self.repeat(&value)?;
                let same = self.compare(Comparison::Eq, again, other)?;
                self.choose(vec![same], vec![Expr::NULL.into(), value])
            }
            Coalesce | IfNull | Greatest | Least => {
                let dates = args.iter().any(|arg| self.ty(arg).is_temporal());
                let Common { ty, strength, signedness, detail } = self.unify(&mut args)?;
                if dates && ty.is_text() && matches!(function, Greatest | Least) {
                    return Err(Failure::unsupported(format!(
                        "{} of dates and other values",
                        function.name()
                    )));
                }
                let function = if function == IfNull { Coalesce } else { function };
                Ok(Typed { signedness, detail, ..call(function, ty.collation(), args, ty, strength) })
            }
            Unsigned => Ok(unsigned::reinterpret(self.integer(args.remove(0)).expr, true)),
            Float => Ok(build::float(self.double(args.remove(0)).expr)),
            Binary | Hex | Unhex => Ok(self.byte_function(function, args.remove(0))),
            BitAnd | BitOr | BitXor | BitNot | ShiftLeft | ShiftRight | BitCount => {
                self.bit_function(function, args)
            }
            Abs | Sign | Ceiling | Floor | Round | Truncate => {
                let digits = args.drain(1..).next().map(|digits| self.integer(digits));
                let number = self.number(args.remove(0));
                if number.is_unsigned() && function != Sign {
                    let args = [number].into_iter().chain(digits).map(|arg| arg.expr).collect();
                    return Ok(unsigned::result(Op::Function(function, Collation::Default), args));
                }
                let ty = match (function, self.ty(&number), digits.as_ref().map(|digits| &digits.expr)) {
                    (Sign, ..) | (_, Type::Null, _) => Type::Int,
                    (Abs, ty, _) | (_, ty @ (Type::Int | Type::Double), _) => ty,
                    (_, _, None | Some(Expr::Literal(Value::Null))) => Type::Decimal(0),
                    (_, ty, Some(Expr::Literal(Value::Int(digits)))) => {
                        Type::Decimal(((*digits).clamp(0, MAX_SCALE.into()) as u8).min(ty.scale()))
                    }
                    (_, ty, Some(_)) => ty,
                };
                plain([number].into_iter().chain(digits).collect(), ty)
            }
            Power | Sqrt => plain(args.into_iter().map(|arg| self.double(arg)).collect(), Type::Double),
            Hour | Minute | Second if self.ty(&args[0]).is_text() => plain(args, Type::Int),
            Year | Quarter | Month | Day | DayOfWeek | DayOfYear | Weekday | Hour | Minute | Second
            | DateDiff | LastDay => {
                let args = args.into_iter().map(|arg| self.temporal(arg)).collect::<Result<_>>()?;
                plain(args, if function == LastDay { Type::Date } else { Type::Int })
            }
            Length | CharLength | Ascii | Instr | StrCmp => self.text_function(function, args, false),
            Concat | ConcatWs | Upper | Lower | Substring | Left | Right | Trim | LTrim | RTrim | LPad
            | RPad | Repeat | Replace | Reverse => self.text_function(function, args, true),
            DefaultValue => Err(Failure::unsupported("DEFAULT here")),
            other => Err(Failure::unsupported(format!("the function {}", other.name()))),
        }
    }

    fn text_function(&self, function: Function, args: Vec<Typed>, gives_text: bool) -> Result<Typed> {
        use Function::*;
        let is_count = |position: usize| match function {
            Substring => position > 0,
            Left | Right | LPad | RPad | Repeat => position == 1,
            _ => false,
        };
        let convert = |(position, arg)| if is_count(position) { self.integer(arg) } else { self.text(arg) };
        let mut args: Vec<Typed> = args.into_iter().enumerate().map(convert).collect();
        let (collation, strength) = self.share_collation(&mut args)?;
        if matches!(function, Upper | Lower) && self.is_bytes(&args[0]) {
            return Ok(Typed { detail: TypeDetail::Plain, ..args.remove(0) });
        }
        let ty = if gives_text { Type::Text(collation) } else { Type::Int };
        Ok(call(function, collation, args, ty, strength))
    }
}
