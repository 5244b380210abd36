//! Evaluates an expression on the row in the registers, reading no more of it than it must.

use shardiff_model::Value;
use shardiff_model::sql::Function;

use super::Executor;
use crate::ir::{Expr, Op};
use crate::{Result, eval};

impl Executor<'_> {
    pub(super) fn holds(&mut self, condition: &Expr) -> Result<bool> {
        Ok(eval::truth(&self.eval(condition)?) == Some(true))
    }

    pub(super) fn all_hold(
        &mut self,
        conjuncts: impl IntoIterator<Item = impl std::borrow::Borrow<Expr>>,
    ) -> Result<bool> {
        for conjunct in conjuncts {
            if !self.holds(conjunct.borrow())? {
                return Ok(false);
            }
        }
        Ok(true)
    }

    pub(super) fn eval_all(&mut self, exprs: &[Expr]) -> Result<Vec<Value>> {
        exprs.iter().map(|expr| self.eval(expr)).collect()
    }

    pub(super) fn eval(&mut self, expr: &Expr) -> Result<Value> {
        let (op, args, ty) = match expr {
            Expr::Column(column) => return Ok(self.registers[column.index()].clone()),
            Expr::Literal(value) => return Ok(value.clone()),
            Expr::Subquery(subquery) => return self.subquery(subquery),
            Expr::Call { op, args, ty } => (*op, &args[..], *ty),
        };
        match (op, args) {
            (Op::And | Op::Or, _) => {
                let decisive = op == Op::Or;
                let mut result = Some(!decisive);
                for arg in args {
                    match eval::truth(&self.eval(arg)?) {
                        Some(truth) if truth == decisive => return Ok(decisive.into()),
                        Some(_) => {}
                        None => result = None,
                    }
                }
                Ok(result.into())
            }
            (Op::Case, [branches @ .., otherwise]) => {
                for branch in branches.chunks_exact(2) {
                    if self.holds(&branch[0])? {
                        return self.eval(&branch[1]);
                    }
                }
                self.eval(otherwise)
            }
            (Op::Function(Function::Coalesce, _), _) => {
                let mut values = args.iter().map(|arg| self.eval(arg));
                values.find(|value| !matches!(value, Ok(Value::Null))).unwrap_or(Ok(Value::Null))
            }
            (Op::KeyFilter(_), _) => Ok(true.into()),
            _ => eval::apply(op, &self.eval_all(args)?, ty),
        }
    }
}
