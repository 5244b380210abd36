//! Binds comparisons: of values, of rows, and with subqueries.

use shardiff_model::sql::{self, Comparison};
use shardiff_model::{Code, KeyClass, SqlError, Type};

use super::build::collate;
use super::{Binder, Relation, Typed, reject};
use crate::Result;
use crate::ir::{Expr, Op, Subquery, Test, TypeDetail};

fn mirrored(op: Comparison) -> Comparison {
    match op {
        Comparison::Lt => Comparison::Gt,
        Comparison::Le => Comparison::Ge,
        Comparison::Gt => Comparison::Lt,
        Comparison::Ge => Comparison::Le,
        Comparison::Eq | Comparison::Ne | Comparison::NullSafeEq => op,
    }
}

/// Whether the query, or an arm of it, has a LIMIT that MySQL refuses under IN, ANY and ALL.
fn has_limit(query: &sql::Query) -> bool {
    query.limit.is_some()
        || match &query.body {
            sql::Body::Set { left, right, .. } => has_limit(left) || has_limit(right),
            sql::Body::Nested(inner) => has_limit(inner),
            sql::Body::Select(_) | sql::Body::Values(_) => false,
        }
}

impl<'a> Binder<'a> {
    pub(super) fn compare(&self, op: Comparison, left: Typed, right: Typed) -> Result<Expr> {
        let mut operands = [left, right];
        let collation = self.make_comparable(&mut operands)?;
        Ok(Expr::test(Op::Compare(op, collation), operands.map(|operand| operand.expr).into()))
    }

    /// An operand that may be a row. A row subquery becomes a scalar subquery for each column.
    pub(super) fn row(&mut self, expr: &'a sql::Expr) -> Result<Vec<Typed>> {
        match expr {
            sql::Expr::Row(items) if items.iter().any(|item| matches!(item, sql::Expr::Row(_))) => {
                Err(shardiff_model::Failure::unsupported("a row inside a row"))
            }
            sql::Expr::Row(items) => self.exprs(items),
            sql::Expr::Subquery(query) => {
                let Relation { node, outputs } = self.query(query, false)?;
                let site = self.record_site(query, &node);
                let bodies = std::iter::repeat_n(node, outputs.len());
                (outputs.iter().zip(bodies).enumerate())
                    .map(|(position, (output, body))| {
                        let subquery =
                            Subquery::new(site, Test::Scalar, Vec::new(), body, vec![output.column]);
                        let typed =
                            Typed { expr: Expr::Subquery(Box::new(subquery)), ..self.column(output.column) };
                        if position == 0 { Ok(typed) } else { self.repeat(&typed) }
                    })
                    .collect()
            }
            _ => Ok(vec![self.expr(expr)?]),
        }
    }

    fn single(row: Vec<Typed>) -> Result<Typed> {
        <[_; 1]>::try_from(row).map(|[only]| only).map_err(|_| SqlError::operand_columns(1).into())
    }

    pub(super) fn scalar_subquery(&mut self, query: &'a sql::Query) -> Result<Typed> {
        let Relation { node, outputs } = self.query(query, false)?;
        let site = self.record_site(query, &node);
        let value = Self::single(outputs.iter().map(|output| self.column(output.column)).collect())?;
        let subquery = Subquery::new(site, Test::Scalar, Vec::new(), node, vec![outputs[0].column]);
        let stored_null =
            value.stored_null || (self.ty(&value) == Type::Null && self.reads_stored_rows(query));
        // MySQL keeps the result of a subquery that it runs as a string.
        let detail =
            if matches!(value.detail, TypeDetail::Enum { .. }) { TypeDetail::Plain } else { value.detail };
        Ok(Typed { expr: Expr::Subquery(Box::new(subquery)), stored_null, detail, ..value })
    }

    pub(super) fn comparison(
        &mut self,
        op: Comparison,
        left: &'a sql::Expr,
        right: &'a sql::Expr,
    ) -> Result<Expr> {
        match (left, right) {
            (sql::Expr::Row(_), sql::Expr::Subquery(query)) => {
                let left = self.row(left)?;
                self.test_subquery(Test::Row(op), left, query)
            }
            (sql::Expr::Subquery(query), sql::Expr::Row(_)) => {
                let right = self.row(right)?;
                self.test_subquery(Test::Row(mirrored(op)), right, query)
            }
            _ => {
                let (left, right) = (self.row(left)?, self.row(right)?);
                self.compare_rows(op, left, right)
            }
        }
    }

    /// Rows are equal when all their columns are, and are ordered by the first column that differs.
    fn compare_rows(&mut self, op: Comparison, left: Vec<Typed>, right: Vec<Typed>) -> Result<Expr> {
        if left.len() != right.len() {
            return Err(SqlError::operand_columns(left.len()).into());
        }
        let pairs = left.into_iter().zip(right);
        let strict = match op {
            Comparison::Lt | Comparison::Le => Comparison::Lt,
            Comparison::Gt | Comparison::Ge => Comparison::Gt,
            Comparison::Eq | Comparison::Ne | Comparison::NullSafeEq => {
                let terms = pairs.map(|(a, b)| self.compare(op, a, b)).collect::<Result<_>>()?;
                return Ok(Expr::connect(if op == Comparison::Ne { Op::Or } else { Op::And }, terms));
            }
        };
        let mut rest = None;
        for (a, b) in pairs.rev() {
            rest = Some(match rest {
                None => self.compare(op, a, b)?,
                Some(rest) => {
                    let (again_a, again_b) = (self.repeat(&a)?, self.repeat(&b)?);
                    let tied =
                        Expr::test(Op::And, vec![self.compare(Comparison::Eq, again_a, again_b)?, rest]);
                    Expr::test(Op::Or, vec![self.compare(strict, a, b)?, tied])
                }
            });
        }
        Ok(rest.unwrap_or(Expr::NULL))
    }

    pub(super) fn in_list(&mut self, expr: &'a sql::Expr, list: &'a [sql::Expr]) -> Result<Expr> {
        let left = self.row(expr)?;
        let rows = list.iter().map(|item| self.row(item)).collect::<Result<Vec<_>>>()?;
        let kind = |row: &[Typed]| match row {
            [only] => Some(KeyClass::of(self.ty(only)).map(|class| std::mem::discriminant(&class))),
            _ => None,
        };
        let dates = left.len() == 1 && self.ty(&left[0]).is_temporal();
        if kind(&left).is_some()
            && rows
                .iter()
                .all(|row| kind(row).is_some_and(|item| dates || item.is_none() || Some(item) == kind(&left)))
        {
            let mut operands: Vec<Typed> = left.into_iter().chain(rows.into_iter().flatten()).collect();
            let collation = self.make_comparable(&mut operands)?;
            let args = operands.into_iter().map(|operand| operand.expr).collect();
            return Ok(Expr::test(Op::In(collation), args));
        }
        // Items of mixed kinds are each compared in their own way.
        let mut terms = Vec::new();
        for row in rows {
            let left = left.iter().map(|value| self.repeat(value)).collect::<Result<_>>()?;
            terms.push(self.compare_rows(Comparison::Eq, left, row)?);
        }
        Ok(Expr::connect(Op::Or, terms))
    }

    pub(super) fn test_subquery(
        &mut self,
        test: Test,
        left: Vec<Typed>,
        query: &'a sql::Query,
    ) -> Result<Expr> {
        let Relation { node, outputs } = self.query(query, false)?;
        let site = self.record_site(query, &node);
        if test != Test::Exists && left.len() != outputs.len() {
            return Err(SqlError::operand_columns(left.len()).into());
        }
        if matches!(test, Test::Any(_)) && has_limit(query) {
            return reject(
                Code::NOT_SUPPORTED,
                "This version of MySQL doesn't yet support 'LIMIT & IN/ALL/ANY/SOME subquery'",
            );
        }
        let (mut operands, mut columns, mut converted) = (Vec::new(), Vec::new(), Vec::new());
        for (value, output) in left.into_iter().zip(outputs) {
            let inner = self.column(output.column);
            // MySQL stores the rows of an IN subquery, which rounds them.
            let mut pair =
                [value, if test == Test::Any(Comparison::Eq) { self.rounded(inner) } else { inner }];
            let collation = self.make_comparable(&mut pair)?;
            let [value, mut inner] = pair;
            // The test compares by the collation of the subquery's column.
            if self.ty(&inner).collation() != collation && self.ty(&inner).is_text() {
                inner.expr = collate(inner.expr, collation);
            }
            operands.push(value.expr);
            columns.push(self.column_for(&output.name, inner, &mut converted));
        }
        Ok(Expr::Subquery(Box::new(Subquery::new(site, test, operands, node.map(converted), columns))))
    }
}
