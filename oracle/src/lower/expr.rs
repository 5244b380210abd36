//! Expressions.

use itertools::Itertools;
use shardiff_model::sql::{self, BinaryOp, CastType, Comparison, IsTest};
use shardiff_model::{Code, Collation, SqlError, Type, Value};

use super::term::Term;
use super::types::{EXPLICIT, ExprType, IMPLICIT};
use super::{Lowerer, Purpose, Result, Stop, beyond, invalid};

pub(super) fn wrong_width<T>(expected: usize) -> Result<T> {
    Err(Stop::Invalid(SqlError::operand_columns(expected)))
}

pub(super) fn not_if(negated: bool, sql: String) -> Term {
    Term::truth_value(if negated { format!("(NOT {sql})") } else { sql })
}

fn can_leave_range(expr: &sql::Expr) -> bool {
    use sql::Function::{Abs, Float, Power, Round};
    matches!(
        expr,
        sql::Expr::Binary { op: BinaryOp::Arithmetic(_), .. }
            | sql::Expr::Negate(_)
            | sql::Expr::Call { function: Abs | Float | Power | Round, .. }
    )
}

impl<'a> Lowerer<'a> {
    pub(super) fn exprs(&mut self, exprs: impl IntoIterator<Item = &'a sql::Expr>) -> Result<Vec<Term>> {
        exprs.into_iter().map(|expr| self.expr(expr)).collect()
    }

    pub(super) fn expr(&mut self, expr: &'a sql::Expr) -> Result<Term> {
        use sql::Expr as E;
        if let Some(key) = self.as_group_key(expr) {
            return Ok(key);
        }
        let (reads, first_source) = (self.reads.len(), self.sources.len());
        let term = match expr {
            E::Literal(value) => Ok(self.literal(value)),
            E::Column { table, name } => self.name(table.as_deref(), name),
            E::Binary { op, left, right } => self.binary(*op, left, right),
            E::Aggregate { function, args, distinct } => self.aggregate(*function, args, *distinct),
            E::Window(window) => self.window(window),
            E::Call { function, args } => self.call(*function, args),
            E::Case { operand, branches, otherwise } => {
                self.case(operand.as_deref(), branches, otherwise.as_deref())
            }
            E::Subquery(_) | E::Exists(_) | E::InSubquery { .. } | E::Quantified { .. } => {
                self.subquery(expr)
            }
            _ => self.operator(expr),
        }?;
        if can_leave_range(expr) {
            self.note_range_hazard(&term.sql, reads, first_source);
        }
        self.check_growth(&term.sql).map(|()| term)
    }

    /// A nested loop sends a shard the same statement with other values. As parameters, they let
    /// SQLite prepare it once.
    fn literal(&mut self, value: &Value) -> Term {
        const MAX_CONSTANTS: usize = 15;
        let position = match self.constants.iter().position(|known| known == value) {
            Some(position) => position,
            None if self.purpose != Purpose::Shard || self.constants.len() == MAX_CONSTANTS => {
                return Term::of(value);
            }
            None => {
                self.constants.push(value.clone());
                self.constants.len() - 1
            }
        };
        // The first parameter is the shard's number.
        Term::standing_for(value, format!("?{}", position + 2))
    }

    fn binary(&mut self, op: BinaryOp, left: &'a sql::Expr, right: &'a sql::Expr) -> Result<Term> {
        if let BinaryOp::Compare(op) = op {
            let (left, right) = (self.row(left)?, self.row(right)?);
            return self.compare_rows(op, left, right).map(Term::truth_value);
        }
        let (left, right) = (self.expr(left)?, self.expr(right)?);
        Ok(Term::truth_value(match op {
            BinaryOp::Arithmetic(op) => return Ok(super::arithmetic::apply(op, left, right)),
            BinaryOp::Xor => format!("((NOT {}) <> (NOT {}))", left.condition(), right.condition()),
            BinaryOp::Or => format!("({} OR {})", left.condition(), right.condition()),
            _ => format!("({} AND {})", left.condition(), right.condition()),
        }))
    }

    fn operator(&mut self, expr: &'a sql::Expr) -> Result<Term> {
        use sql::Expr as E;
        Ok(match expr {
            E::Not(operand) => not_if(true, self.expr(operand)?.condition()),
            E::Negate(operand) => {
                let (reads, first_source) = (self.reads.len(), self.sources.len());
                let operand = self.expr(operand)?;
                super::arithmetic::negate(operand, self.read_since(reads, first_source).is_empty())
            }
            E::Is { expr, test, negated } => {
                let operand = self.expr(expr)?;
                let sql = match test {
                    IsTest::Null => format!("({operand} IS NULL)"),
                    IsTest::True => format!("({} IS TRUE)", operand.condition()),
                    IsTest::False => format!("({} IS FALSE)", operand.condition()),
                };
                not_if(*negated, sql)
            }
            E::Between { expr, low, high, negated } => {
                let mut terms = self.exprs([&**expr, low, high])?;
                self.comparable(&mut terms)?;
                not_if(*negated, format!("({} BETWEEN {} AND {})", terms[0].collated(), terms[1], terms[2]))
            }
            E::InList { expr, list, negated } => not_if(*negated, self.in_list(expr, list)?),
            E::Like { expr, pattern, escape, negated } => {
                let mut terms = [self.expr(expr)?.text(), self.expr(pattern)?.text()];
                let shape = self.agree_on_collation(&mut terms)?;
                if shape.ty.collation() != Collation::Default {
                    self.reads_bytes_of(shape);
                }
                let ([text, pattern], escape, collation) =
                    (terms, u32::from(*escape), shape.ty.collation().name());
                not_if(*negated, format!("sd_like({text}, {pattern}, {escape}, '{collation}')"))
            }
            E::Cast { expr, to } => self.expr(expr).and_then(|operand| self.cast(operand, *to))?,
            E::Collate { expr, collation } => {
                let operand = self.expr(expr)?;
                if !operand.ty().is_text() || operand.shape.detail.is_bytes() {
                    return invalid(Code(1253), "COLLATION is not valid for this operand");
                }
                if operand.ty().collation() != *collation {
                    self.reads_bytes_of(operand.shape);
                }
                Term { shape: operand.shape.collated(*collation, EXPLICIT), ..operand }
            }
            E::DateAdd { date, amount, unit, subtract } => {
                let (date, amount) = (self.expr(date)?, self.expr(amount)?);
                if (date.ty().is_text() && date.literal.is_none())
                    || (*unit == sql::DateUnit::Second
                        && !matches!(amount.ty(), Type::Int | Type::Null | Type::Decimal(0)))
                {
                    return beyond("this use of an interval");
                }
                let date = date.moment()?;
                let ty = if date.ty() == Type::Date && !unit.is_time() { Type::Date } else { Type::DateTime };
                let (amount, sign) = (amount.integer(), if *subtract { -1 } else { 1 });
                let shape = ExprType { scale_unknown: date.shape.scale_unknown, ..ty.into() };
                Term::new(format!("sd_shift({date}, {amount}, {sign}, '{}')", unit.name()), shape)
            }
            E::Row(_) => return wrong_width(1),
            other => return beyond(format!("the expression {other}")),
        })
    }

    fn cast(&mut self, operand: Term, to: CastType) -> Result<Term> {
        let moment = |operand: Term| match operand.ty() {
            Type::Null | Type::Date | Type::DateTime => operand.sql,
            _ => format!("sd_moment({})", operand.text().sql),
        };
        let operand = if to == CastType::Signed { operand.counted() } else { operand };
        Ok(match to {
            CastType::Signed if operand.is_unsigned() => {
                Term::new(format!("sd_wrap({operand}, 0)"), Type::Int)
            }
            CastType::Signed => Term::new(operand.integer().sql, Type::Int),
            CastType::Double => Term::new(operand.double().sql, Type::Double),
            CastType::Decimal { precision, scale } => Term::new(
                format!("sd_fit({}, {precision}, {scale})", operand.decimal().sql),
                Type::Decimal(scale),
            ),
            CastType::Char => {
                let text = operand.text();
                if text.ty().collation() != Collation::Default {
                    self.reads_bytes_of(text.shape);
                }
                let sql =
                    if text.shape.detail.is_bytes() { format!("sd_decode({text}, 0)") } else { text.sql };
                Term::new(sql, text.shape.collated(Collation::Default, IMPLICIT))
            }
            CastType::Date => Term::new(format!("sd_midnight({})", moment(operand)), Type::Date),
            CastType::DateTime(digits) => {
                let sql = match digits {
                    6.. => moment(operand),
                    _ => format!("sd_nearest({}, {})", moment(operand), 10_u32.pow(6 - u32::from(digits))),
                };
                Term::new(sql, ExprType { scale_unknown: digits > 0, ..Type::DateTime.into() })
            }
        })
    }

    pub(super) fn compare(&mut self, op: Comparison, mut pair: [Term; 2]) -> Result<String> {
        self.comparable(&mut pair)?;
        let symbol = if op == Comparison::NullSafeEq { "IS" } else { op.symbol() };
        Ok(format!("({} {symbol} {})", pair[0].collated(), pair[1]))
    }

    pub(super) fn compare_rows(
        &mut self,
        op: Comparison,
        left: Vec<Term>,
        right: Vec<Term>,
    ) -> Result<String> {
        if left.len() != right.len() {
            return wrong_width(left.len());
        }
        let mut pairs: Vec<[Term; 2]> = left.into_iter().zip(right).map(Into::into).collect();
        if pairs.len() == 1 {
            return self.compare(op, pairs.remove(0));
        }
        if let Comparison::Eq | Comparison::NullSafeEq | Comparison::Ne = op {
            let parts = pairs.into_iter().map(|pair| self.compare(op, pair)).collect::<Result<Vec<_>>>()?;
            return Ok(format!("({})", parts.join(if op == Comparison::Ne { " OR " } else { " AND " })));
        }
        // The first pair that is not equal decides; the last pair decides if all before it are.
        let mut sql = String::from("CASE");
        let last = pairs.len() - 1;
        for (position, pair) in pairs.into_iter().enumerate() {
            let lead = if position == last {
                "ELSE".into()
            } else {
                format!("WHEN {} IS NOT TRUE THEN", self.compare(Comparison::Eq, pair.clone())?)
            };
            sql += &format!(" {lead} {}", self.compare(op, pair)?);
        }
        Ok(format!("({sql} END)"))
    }

    fn in_list(&mut self, expr: &'a sql::Expr, list: &'a [sql::Expr]) -> Result<String> {
        let left = self.row(expr)?;
        let rows = list.iter().map(|item| self.row(item)).collect::<Result<Vec<_>>>()?;
        let alike = |a: Type, b: Type| {
            b == Type::Null
                || a.is_temporal()
                || (a.is_text() && b.is_text())
                || (a.is_exact_number() && b.is_exact_number())
                || a == b
        };
        if left.len() == 1 && rows.iter().all(|row| row.len() == 1 && alike(left[0].ty(), row[0].ty())) {
            let mut terms: Vec<Term> = left.into_iter().chain(rows.into_iter().flatten()).collect();
            self.comparable(&mut terms)?;
            let list = terms[1..].iter().map(|term| format!("+{term}")).join(", ");
            return Ok(format!("({} IN ({list}))", terms[0].collated()));
        }
        let mut tests = rows
            .into_iter()
            .map(|row| self.compare_rows(Comparison::Eq, left.clone(), row))
            .collect::<Result<Vec<_>>>()?;
        // In pairs, because SQLite limits the depth of an expression.
        while tests.len() > 1 {
            tests = tests.chunks(2).map(|pair| format!("({})", pair.join(" OR "))).collect();
        }
        Ok(tests.concat())
    }

    fn case(
        &mut self,
        operand: Option<&'a sql::Expr>,
        branches: &'a [(sql::Expr, sql::Expr)],
        otherwise: Option<&'a sql::Expr>,
    ) -> Result<Term> {
        let operand = operand.map(|operand| self.expr(operand)).transpose()?;
        let depth = self.guards.as_ref().map_or(0, Vec::len);
        let (mut conditions, mut values) = (Vec::new(), Vec::new());
        for (when, then) in branches {
            let when = self.expr(when)?;
            let condition = match &operand {
                Some(operand) => self.compare(Comparison::Eq, [operand.clone(), when])?,
                None => when.condition(),
            };
            self.guards.iter_mut().for_each(|guards| guards.push(format!("{condition} IS TRUE")));
            values.push(self.expr(then)?);
            self.guards
                .iter_mut()
                .filter_map(|guards| guards.last_mut())
                .for_each(|guard| *guard = format!("{condition} IS NOT TRUE"));
            conditions.push(condition);
        }
        values.push(otherwise.map_or(Ok(Term::of(&Value::Null)), |otherwise| self.expr(otherwise))?);
        self.guards.iter_mut().for_each(|guards| guards.truncate(depth));
        let shape = self.branches(&mut values)?;
        let arms =
            conditions.iter().zip(&values).map(|(when, then)| format!(" WHEN {when} THEN {then}")).join("");
        Ok(Term::new(format!("(CASE{arms} ELSE {} END)", values[conditions.len()]), shape))
    }
}
