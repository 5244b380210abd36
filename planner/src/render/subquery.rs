//! Subqueries as SQL: written out when merged, and as their values when pulled out.

use shardiff_model::sql::{self, BinaryOp, CastType, Comparison, Quantifier};
use shardiff_model::{Row, Type, Value};

use super::Renderer;
use super::expr::in_list;
use crate::ir::{ColumnId, Expr, Method, Subquery, Test};

fn row(mut items: Vec<sql::Expr>) -> sql::Expr {
    if items.len() == 1 { items.remove(0) } else { sql::Expr::Row(items) }
}

fn compare(op: Comparison, left: sql::Expr, right: sql::Expr) -> sql::Expr {
    sql::Expr::binary(BinaryOp::Compare(op), left, right)
}

/// An expression of the same type as `value` that raises error 1242 if it is ever evaluated. It
/// holds a NULL, or MySQL would answer IS NULL without evaluating it.
fn overflow(value: sql::Expr) -> sql::Expr {
    let rows = vec![vec![value], vec![sql::Expr::Literal(Value::Null)]];
    sql::Expr::Subquery(Box::new(sql::Body::Values(rows).into()))
}

/// MySQL takes any comparison of rows as rejecting NULLs, and so makes an outer join an inner one.
/// It does not look inside COALESCE.
fn opaque(test: sql::Expr) -> sql::Expr {
    sql::Expr::Call { function: sql::Function::Coalesce, args: vec![test] }
}

fn is_large(expr: &sql::Expr) -> bool {
    const MAX_REPEATED_TERMS: usize = 5000;
    let mut terms = 0;
    sql::Child::Expr(expr).descend(&mut |_| terms += 1);
    terms > MAX_REPEATED_TERMS
}

fn with_left(test: Test, left: sql::Expr, query: sql::Query) -> sql::Expr {
    let (expr, query) = (Box::new(left), Box::new(query));
    match test {
        Test::Scalar | Test::Rows => sql::Expr::Subquery(query),
        Test::Exists => sql::Expr::Exists(query),
        Test::Row(op) => compare(op, *expr, sql::Expr::Subquery(query)),
        Test::Any(Comparison::Eq) => sql::Expr::InSubquery { expr, query, negated: false },
        Test::Any(op) => sql::Expr::Quantified { expr, op, quantifier: Quantifier::Any, query },
    }
}

impl Renderer<'_> {
    pub(super) fn subquery(&mut self, subquery: &Subquery, vindex: Option<usize>) -> sql::Expr {
        let left = row(subquery.left.iter().map(|left| self.expr(left)).collect());
        if subquery.method == Method::Inline {
            let query = match subquery.test {
                Test::Any(_) => self.query_without_limit(&subquery.body, &subquery.outputs),
                _ => self.query(&subquery.body, &subquery.outputs),
            };
            return with_left(subquery.test, left, query);
        }
        match self.binds.map(|binds| binds.rows(subquery)) {
            None => self.named(subquery, left),
            Some(Ok(rows)) if rows.len() < 2 || !subquery.test.wants_one_row() => {
                let test = self.with_values(subquery, left, rows, vindex);
                if subquery.left.len() > 1 { opaque(test) } else { test }
            }
            Some(_) if subquery.test == Test::Scalar => {
                overflow(self.bound(&Value::Null, subquery.outputs[0]))
            }
            Some(_) => overflow(sql::Expr::int(0)),
        }
    }

    fn named(&self, subquery: &Subquery, left: sql::Expr) -> sql::Expr {
        let name = |suffix: &str| sql::Expr::Parameter(format!("sq{}{suffix}", subquery.site + 1));
        match subquery.test {
            Test::Scalar | Test::Rows => name(""),
            Test::Exists => name("_has_values"),
            Test::Row(op) => compare(op, left, name("")),
            Test::Any(Comparison::Eq) if self.describing => in_list(left, vec![name("")]),
            Test::Any(Comparison::Eq) => {
                sql::Expr::binary(BinaryOp::And, name("_has_values"), in_list(left, vec![name("")]))
            }
            Test::Any(op) => compare(op, left, name("_any")),
        }
    }

    /// MySQL rounds a list of constant rows to the types of the row that is looked for. So an integer
    /// of that row is given the type of its column in the list.
    fn widened(&self, left: sql::Expr, subquery: &Subquery) -> sql::Expr {
        let sql::Expr::Row(items) = left else { return left };
        let widen = |(item, (own, &listed)): (sql::Expr, (&Expr, &ColumnId))| {
            let to = match (own.ty(self.columns), self.columns[listed].ty) {
                (Type::Int, Type::Decimal(1..)) => CastType::Decimal { precision: 65, scale: 0 },
                (Type::Int | Type::Decimal(_), Type::Double) => CastType::Double,
                _ => return item,
            };
            sql::Expr::Cast { expr: Box::new(item), to }
        };
        sql::Expr::Row(
            items.into_iter().zip(subquery.left.iter().zip(&subquery.outputs)).map(widen).collect(),
        )
    }

    fn with_values(
        &mut self,
        subquery: &Subquery,
        left: sql::Expr,
        rows: &[Row],
        vindex: Option<usize>,
    ) -> sql::Expr {
        let literals = |values: Option<&Row>| {
            let value = |position: usize| values.map_or(&Value::Null, |values| &values[position]);
            row(subquery
                .outputs
                .iter()
                .enumerate()
                .map(|(position, &column)| self.listed(value(position), column))
                .collect())
        };
        match (subquery.test, &subquery.method) {
            (Test::Scalar | Test::Rows, _) => {
                self.bound(rows.first().map_or(&Value::Null, |row| &row[0]), subquery.outputs[0])
            }
            (Test::Row(op), _) => compare(op, left, literals(rows.first())),
            (Test::Exists, _) => sql::Expr::int((!rows.is_empty()).into()),
            (Test::Any(_), Method::PulledOut { when_empty, .. }) if rows.is_empty() => {
                sql::Expr::Literal(when_empty.clone())
            }
            (Test::Any(Comparison::Eq), _) => {
                let list: Vec<_> = rows
                    .iter()
                    .filter(|row| self.wants(vindex, &row[0]))
                    .map(|row| literals(Some(row)))
                    .collect();
                self.rows_bound += list.len();
                in_list(self.widened(left, subquery), list)
            }
            // A comparison for each value would double such a test at each level that it is nested.
            (test @ Test::Any(_), _) if rows.len() > 1 && is_large(&left) => {
                let values = rows.iter().map(|row| vec![literals(Some(row))]).collect();
                with_left(test, left, sql::Body::Values(values).into())
            }
            (Test::Any(op), _) => {
                let terms = rows.iter().map(|row| compare(op, left.clone(), literals(Some(row))));
                terms.reduce(|a, b| sql::Expr::binary(BinaryOp::Or, a, b)).unwrap_or(sql::Expr::int(0))
            }
        }
    }
}
