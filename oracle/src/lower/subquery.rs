//! Subqueries in expressions.

use itertools::Itertools;
use shardiff_model::sql::{self, Comparison, Quantifier};
use shardiff_model::{Code, Type};

use super::expr::{not_if, wrong_width};
use super::rows::{Rows, Use};
use super::term::Term;
use super::{Lowerer, Result, has, invalid};
use crate::storage;

fn is_limited(query: &sql::Query) -> bool {
    match &query.body {
        _ if query.limit.is_some() => true,
        sql::Body::Set { left, right, .. } => is_limited(left) || is_limited(right),
        sql::Body::Nested(inner) => is_limited(inner),
        _ => false,
    }
}

fn selects_null(query: &sql::Query, position: usize) -> bool {
    let sql::Body::Select(select) = &query.body else { return false };
    let is_column = |part: sql::Child| matches!(part, sql::Child::Expr(sql::Expr::Column { .. }));
    matches!(select.items.get(position), Some(sql::Item::Expr { expr, .. }) if !has(expr, is_column))
}

fn watched(watch: Option<String>, term: Term) -> Term {
    match watch {
        Some(watch) => Term::new(format!("iif({watch}, {term}, NULL)"), term.shape),
        None => term,
    }
}

impl<'a> Lowerer<'a> {
    pub(super) fn subquery(&mut self, expr: &'a sql::Expr) -> Result<Term> {
        match expr {
            sql::Expr::Exists(query) => {
                let rows = self.query(query, Use::Existence)?;
                // As a scalar, since SQLite's own EXISTS discards an inner LIMIT in some plans.
                let exists = Term::truth_value(format!("((SELECT 1 FROM ({})) IS NOT NULL)", rows.sql));
                Ok(watched(self.watch(query, &rows, &[]), exists))
            }
            sql::Expr::InSubquery { expr, query, negated } => {
                Ok(not_if(*negated, self.quantified(expr, Comparison::Eq, false, query)?))
            }
            sql::Expr::Quantified { expr, op: Comparison::Ne, quantifier: Quantifier::All, query } => {
                Ok(not_if(true, self.quantified(expr, Comparison::Eq, false, query)?))
            }
            sql::Expr::Quantified { expr, op, quantifier, query } => {
                self.quantified(expr, *op, *quantifier == Quantifier::All, query).map(Term::truth_value)
            }
            _ => <[Term; 1]>::try_from(self.row(expr)?).map_or_else(|_| wrong_width(1), |[value]| Ok(value)),
        }
    }

    /// An operand that may have several columns.
    pub(super) fn row(&mut self, expr: &'a sql::Expr) -> Result<Vec<Term>> {
        match expr {
            sql::Expr::Row(items) if items.iter().any(|item| matches!(item, sql::Expr::Row(_))) => {
                super::beyond("a row inside a row")
            }
            sql::Expr::Row(items) => self.exprs(items),
            sql::Expr::Subquery(query) => match self.as_group_key(expr) {
                Some(key) => Ok(vec![key]),
                None => self.only_row(query),
            },
            _ => Ok(vec![self.expr(expr)?]),
        }
    }

    /// SQLite would take the first of several rows. `sd_one` raises, or gives a stand-in.
    fn only_row(&mut self, query: &'a sql::Query) -> Result<Vec<Term>> {
        let (reads, first_source) = (self.reads.len(), self.sources.len());
        let mut rows = self.query(query, Use::Values)?;
        // A NULL keeps its lack of a type only where the subquery itself selects it.
        for (position, shape) in rows.shapes.iter_mut().enumerate() {
            shape.stored_null |= shape.ty == Type::Null && !selects_null(query, position);
            if matches!(shape.detail, super::TypeDetail::Enum(..)) {
                *shape = shape.passed_on();
            }
        }
        if !rows.single {
            self.note_hazard(&rows.sql, reads, first_source);
        }
        // Without a LIMIT, SQLite would copy an inner subquery into both min and max, at every level.
        let source = match rows.sql.contains("sd_one(") {
            true => format!("SELECT * FROM ({}) LIMIT -1", rows.sql),
            false => rows.sql.clone(),
        };
        let columns = rows.shapes[..rows.names.len()].iter().enumerate().map(|(position, &shape)| {
            let sql = match rows.single {
                true if rows.shapes.len() == 1 => format!("({})", rows.sql),
                true => format!("(SELECT c{position} FROM ({}))", rows.sql),
                false => format!(
                    "(SELECT sd_one(count(*), min(c{position}), max(c{position}), {}) FROM ({source}))",
                    storage::extremes(shape.ty)
                ),
            };
            watched(self.watch(query, &rows, &[]), Term::new(sql, shape))
        });
        Ok(columns.collect())
    }

    fn quantified(
        &mut self,
        left: &'a sql::Expr,
        op: Comparison,
        all: bool,
        query: &'a sql::Query,
    ) -> Result<String> {
        let left = self.row(left)?;
        let is_in = op == Comparison::Eq && !all;
        if left.len() > 1 && !is_in {
            return wrong_width(1);
        }
        let rows = self.query(query, Use::Values)?;
        if rows.names.len() != left.len() {
            return wrong_width(left.len());
        }
        if is_limited(query) {
            return invalid(
                Code::NOT_SUPPORTED,
                "This version of MySQL doesn't yet support 'LIMIT & IN/ALL/ANY/SOME subquery'",
            );
        }
        let watch = self.watch(query, &rows, &left);
        let alias = format!("t{}", self.new_source());
        let columns: Vec<Term> = rows
            .columns(&alias)
            .into_iter()
            .map(|column| if is_in { column.rounded() } else { column })
            .collect();
        let sql = if let ([value], [column], true) = (&left[..], &columns[..], is_in) {
            let mut pair = [value.clone(), column.clone()];
            self.comparable(&mut pair)?;
            format!("({} IN (SELECT {} FROM ({}) {alias}))", pair[0].collated(), pair[1].collated(), rows.sql)
        } else {
            // False, NULL and true count 0, 1 and 2: ANY is the greatest of them, and ALL the least.
            let score = format!("coalesce({} * 2, 1)", self.compare_rows(op, left, columns)?);
            let (best, of_none) = if all { ("min", 2) } else { ("max", 0) };
            format!(
                "(SELECT nullif(coalesce({best}({score}), {of_none}), 1) / 2 FROM ({}) {alias})",
                rows.sql
            )
        };
        Ok(watched(watch, Term::new(sql, Type::Int)).sql)
    }

    /// A condition that is always true, and reports on the rows of a subquery as it is evaluated.
    pub(super) fn watch(&self, query: &sql::Query, rows: &Rows, left: &[Term]) -> Option<String> {
        // There are sites only for `Purpose::Watch`.
        let site = self.sites.iter().position(|site| std::ptr::eq(site.query, query))?;
        let null_left = left.iter().map(|value| format!("{value} IS NULL")).chain(["0".into()]).join(" OR ");
        let profile = "sd_profile(count(*), count(c0), count(DISTINCT c0))";
        Some(format!("sd_watch({site}, {null_left}, (SELECT {profile} FROM ({})))", rows.sql))
    }
}
