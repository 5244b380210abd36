//! WITH, set operations, ORDER BY and LIMIT.

use itertools::Itertools;
use shardiff_model::Code;
use shardiff_model::sql::{self, Body, SetOp};

use super::names::{Clause, Field, Scope, position};
use super::rows::{Rows, Use, clause, column_list, position_of, select_list, sorted_by};
use super::term::Term;
use super::types::{ExprType, IMPLICIT};
use super::{Lowerer, Purpose, Result, beyond, invalid};

impl<'a> Lowerer<'a> {
    pub(super) fn query(&mut self, query: &'a sql::Query, usage: Use) -> Result<Rows> {
        let (ctes, guards) = (self.ctes.len(), self.guards.take());
        let start = (self.reads.len(), self.sources.len());
        for cte in &query.with {
            if self.ctes[ctes..].iter().any(|(earlier, _)| earlier.name == cte.name) {
                return invalid(Code::DUPLICATE_ALIAS, format!("Not unique table/alias: '{}'", cte.name));
            }
            self.ctes.push((cte, self.scopes.len()));
        }
        let mut rows = match &query.body {
            Body::Select(select) => self.block(select, query, usage)?,
            Body::Nested(inner) => self.query(inner, Use::Table)?,
            Body::Values(rows) => self.values(rows)?,
            Body::Set { op, all, left, right } => {
                let arms = [self.query(left, Use::Table)?, self.query(right, Use::Table)?];
                self.set(*op, *all, arms)?
            }
        };
        if !matches!(query.body, Body::Select(_)) {
            rows = self.reorder(rows, query, start)?;
        }
        self.ctes.truncate(ctes);
        self.guards = guards;
        self.check_growth(&rows.sql)?;
        Ok(self.limit(rows, query.limit, usage))
    }

    fn limit(&mut self, mut rows: Rows, limit: Option<sql::Limit>, usage: Use) -> Rows {
        if limit.is_none() && usage != Use::Result {
            rows.order.clear();
            return rows;
        }
        let direction = |descending: bool| if descending { " DESC" } else { "" };
        let keys = rows.order.iter().map(|&(column, down)| format!("{}{}", column + 1, direction(down)));
        let by_position = clause("ORDER BY", keys);
        let Some(sql::Limit { count, offset }) = limit else {
            rows.sql += &by_position;
            return rows;
        };
        let (count, offset) = (count.min(1 << 60), offset.min(1 << 60));
        let width = rows.names.len();
        let total = rows.single || (0..width).all(|column| rows.order.iter().any(|&(key, _)| key == column));
        if total || usage == Use::Existence || self.purpose != Purpose::Reference {
            rows.sql += &format!("{by_position} LIMIT {count} OFFSET {offset}");
        } else {
            // Each row is told where its ties begin, how many they are, and how many are just like it.
            let keys = rows.order.iter().map(|&(column, down)| format!("c{column}{}", direction(down)));
            let order = clause("ORDER BY", keys);
            let peers = |further: usize| {
                let columns = rows.order.iter().map(|&(column, _)| column).chain(0..further);
                clause("PARTITION BY", columns.map(|column| format!("c{column}")))
            };
            let (ties, duplicates) = (peers(0), peers(width));
            let ranked = format!(
                "SELECT *, row_number() OVER ({order}) n, rank() OVER ({order}) r, count(*) OVER ({ties}) p, count(*) OVER ({duplicates}) s FROM ({})",
                rows.sql
            );
            rows.sql = format!(
                "SELECT {} FROM ({ranked}) WHERE sd_cut(n, r, p, s, {offset}, {count}){by_position}",
                column_list(0..rows.shapes.len())
            );
        }
        let shapes = rows.shapes.iter().map(|shape| shape.picked_among_equals()).collect();
        Rows { shapes, single: rows.single || count <= 1, unfiltered: None, ..rows }
    }

    /// An ORDER BY around finished rows, which sees only their columns.
    fn reorder(&mut self, rows: Rows, query: &'a sql::Query, start: (usize, usize)) -> Result<Rows> {
        if query.order_by.is_empty() {
            return Ok(match query.limit {
                Some(_) => Rows { sql: format!("SELECT * FROM ({})", rows.sql), ..rows },
                None => Rows { order: Vec::new(), ..rows },
            });
        }
        self.scopes.push(Scope { clause: Clause::Condition, ..Scope::default() });
        let source = self.new_source();
        self.describe_source(source, rows.names.len(), &rows.sql, start.0, start.1);
        let field = |(position, name): (usize, &String)| {
            Field::new("", name, source, position, rows.shapes[position])
        };
        self.scope().fields = rows.names.iter().enumerate().map(field).collect();
        let (mut terms, mut order) = (rows.columns(&format!("t{source}")), Vec::new());
        for key in &query.order_by {
            let column = match position(&key.expr, rows.names.len())? {
                Some(column) => column,
                None => {
                    let term = self.expr(&key.expr).or_else(|stop| match &key.expr {
                        sql::Expr::Column { table: None, .. } => Err(stop),
                        _ => beyond("this ORDER BY of a set operation"),
                    })?;
                    position_of(&term, &terms).unwrap_or_else(|| {
                        terms.push(term);
                        terms.len() - 1
                    })
                }
            };
            order.push((sorted_by(column, &mut terms), key.descending));
        }
        self.scopes.pop();
        let list = select_list(terms.iter().map(Term::collated));
        let sql = format!("SELECT {list} FROM ({}) t{source}", rows.sql);
        let shapes = terms.iter().map(|term| term.shape).collect();
        Ok(Rows { sql, shapes, order, unfiltered: None, ..rows })
    }

    /// Gives the columns of several rows or arms their common types.
    fn align(&mut self, lines: &mut [Vec<Term>]) -> Result<Vec<ExprType>> {
        (0..lines[0].len())
            .map(|position| {
                let mut column: Vec<Term> =
                    lines.iter().map(|line| line[position].clone().rounded()).collect();
                let shape = self.interchangeable(&mut column)?;
                // A wider column has room for an average's hidden digits, and MySQL then keeps them.
                // It takes a chain of set operations as one, so the average may be in an earlier link.
                self.has_average_arm |= lines.iter().any(|line| line[position].shape.unrounded);
                let is_widened =
                    |line: &Vec<Term>| line[position].ty().scale() > 0 && line[position].ty() != shape.ty;
                self.widens_average |= self.has_average_arm && lines.iter().any(is_widened);
                lines.iter_mut().zip(column).for_each(|(line, term)| line[position] = Term { shape, ..term });
                Ok(ExprType { coercibility: shape.coercibility.max(IMPLICIT), ..shape })
            })
            .collect()
    }

    fn values(&mut self, rows: &'a [Vec<sql::Expr>]) -> Result<Rows> {
        self.scopes.push(Scope { clause: Clause::Condition, ..Scope::default() });
        let mut lines = rows.iter().map(|row| self.exprs(row)).collect::<Result<Vec<_>>>()?;
        self.scopes.pop();
        let shapes = self.align(&mut lines)?;
        let tuples = lines.iter().map(|line| format!("({})", line.iter().join(", "))).join(", ");
        let list = select_list(
            (1..).zip(&shapes).map(|(number, &shape)| Term::new(format!("column{number}"), shape).collated()),
        );
        let names = (0..shapes.len()).map(|position| format!("column_{position}")).collect();
        let sql = format!("SELECT {list} FROM (VALUES {tuples})");
        Ok(Rows { sql, names, shapes, order: Vec::new(), single: rows.len() == 1, unfiltered: None })
    }

    fn set(&mut self, op: SetOp, all: bool, arms: [Rows; 2]) -> Result<Rows> {
        let width = arms[0].names.len();
        if arms[1].names.len() != width {
            return invalid(
                Code::SET_COLUMN_COUNT,
                "The used SELECT statements have a different number of columns",
            );
        }
        let mut lines = [arms[0].columns("arm"), arms[1].columns("arm")];
        let shapes = self.align(&mut lines)?;
        let combine = |word: &str, numbered: bool, sql: [&String; 2]| {
            let [left, right] = [0, 1].map(|side| {
                let columns = || lines[side].iter().map(Term::collated);
                // Numbering the copies of a row makes a bag a set.
                let copy = if numbered {
                    format!(", row_number() OVER (PARTITION BY {})", columns().join(", "))
                } else {
                    String::new()
                };
                format!("SELECT {}{copy} FROM ({}) arm", select_list(columns()), sql[side])
            });
            let columns = shapes
                .iter()
                .enumerate()
                .map(|(position, &shape)| Term::new(format!("c{position}"), shape).collated());
            format!("SELECT {} FROM ({left} {word} {right})", select_list(columns))
        };
        let keeps_all = op == SetOp::Union && all;
        let sql = combine(
            if keeps_all { "UNION ALL" } else { op.name() },
            all && !keeps_all,
            [&arms[0].sql, &arms[1].sql],
        );
        let loose = |side: usize| arms[side].unfiltered.as_ref().unwrap_or(&arms[side].sql);
        let unfiltered = (keeps_all && self.purpose == Purpose::Probe)
            .then(|| combine("UNION ALL", false, [loose(0), loose(1)]));
        let shapes =
            shapes.iter().map(|&shape| if keeps_all { shape } else { shape.picked_among_equals() }).collect();
        let [first, _] = arms;
        Ok(Rows { sql, names: first.names, shapes, order: Vec::new(), single: false, unfiltered })
    }
}
