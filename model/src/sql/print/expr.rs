//! Prints an expression, with the parentheses that precedence needs and no others.

use std::fmt::{Display, Formatter, Result, from_fn};

use super::{Print, Printer};
use crate::Value;
use crate::sql::passthrough::Piece;
use crate::sql::*;

/// How tightly a form binds, after the levels of MySQL's grammar.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Level {
    Or,
    Xor,
    And,
    Not,
    Truth,
    Comparison,
    Predicate,
    Bits,
    Sum,
    Product,
    Sign,
    Atom,
}

fn level(expr: &Expr) -> Level {
    match expr {
        Expr::Binary { op, .. } => match op {
            BinaryOp::Or => Level::Or,
            BinaryOp::Xor => Level::Xor,
            BinaryOp::And => Level::And,
            BinaryOp::Compare(_) => Level::Comparison,
            BinaryOp::Arithmetic(Arithmetic::Add | Arithmetic::Subtract) => Level::Sum,
            BinaryOp::Arithmetic(_) => Level::Product,
        },
        Expr::Not(_) => Level::Not,
        Expr::Is { test: IsTest::True | IsTest::False, .. } => Level::Truth,
        Expr::Is { .. } | Expr::Quantified { .. } => Level::Comparison,
        Expr::Between { .. } | Expr::InList { .. } | Expr::Like { .. } | Expr::InSubquery { .. } => {
            Level::Predicate
        }
        Expr::DateAdd { .. } => Level::Sum,
        Expr::Call { function, .. } if function.is_bit_operator() => Level::Bits,
        Expr::Negate(_) | Expr::Collate { .. } => Level::Sign,
        Expr::Literal(value) if value.as_double().is_some_and(f64::is_sign_negative) => Level::Sign,
        _ => Level::Atom,
    }
}

impl Printer<'_> {
    /// An operand, in parentheses if it binds more loosely than its place needs.
    fn at(&self, place: Level, operand: &Expr) -> impl Display {
        let (open, close) = if level(operand) < place { ("(", ")") } else { ("", "") };
        from_fn(move |f| write!(f, "{open}{}{close}", self.show(operand)))
    }
}

fn not(negated: bool) -> &'static str {
    if negated { "NOT " } else { "" }
}

impl Print for Expr {
    fn print(&self, p: &Printer, f: &mut Formatter<'_>) -> Result {
        use Level::{Atom, Predicate, Product, Sign, Sum};
        match self {
            Self::Literal(value @ Value::Date(_)) => write!(f, "DATE {value}"),
            Self::Literal(value @ Value::DateTime(_)) => write!(f, "TIMESTAMP {value}"),
            Self::Literal(value) => value.fmt(f),
            Self::Column { table: Some(table), name } => {
                write!(f, "{}.{}", Identifier(table), Identifier(name))
            }
            Self::Column { table: None, name } => Identifier(name).fmt(f),
            Self::Parameter(name) => write!(f, ":{name}"),
            Self::Negate(expr) => write!(f, "-{}", p.at(Atom, expr)),
            Self::Not(expr) => write!(f, "NOT {}", p.at(Level::Not, expr)),
            Self::Binary { op, left, right } => {
                let (symbol, on_left, on_right) = match op {
                    BinaryOp::Or => ("OR", Level::Or, Level::Xor),
                    BinaryOp::Xor => ("XOR", Level::Xor, Level::And),
                    BinaryOp::And => ("AND", Level::And, Level::Not),
                    BinaryOp::Compare(op) => (op.symbol(), Sum, Sum),
                    BinaryOp::Arithmetic(op) if level(self) == Sum => (op.symbol(), Sum, Product),
                    BinaryOp::Arithmetic(op) => (op.symbol(), Product, Sign),
                };
                write!(f, "{} {symbol} {}", p.at(on_left, left), p.at(on_right, right))
            }
            Self::Is { expr, test, negated } => {
                let test = match test {
                    IsTest::Null => "NULL",
                    IsTest::True => "TRUE",
                    IsTest::False => "FALSE",
                };
                write!(f, "{} IS {}{test}", p.at(Sum, expr), not(*negated))
            }
            Self::Between { expr, low, high, negated } => {
                write!(
                    f,
                    "{} {}BETWEEN {} AND {}",
                    p.at(Sum, expr),
                    not(*negated),
                    p.at(Sum, low),
                    p.at(Sum, high)
                )
            }
            Self::InList { expr, list, negated } => match &list[..] {
                // MySQL reads `IN ((SELECT …))` as a subquery of any number of rows.
                [only @ Self::Subquery(_)] => {
                    write!(f, "{} {}IN (COALESCE({}))", p.at(Sum, expr), not(*negated), p.show(only))
                }
                _ => write!(f, "{} {}IN ({})", p.at(Sum, expr), not(*negated), p.list(list)),
            },
            Self::Like { expr, pattern, escape, negated } => {
                write!(f, "{} {}LIKE {}", p.at(Sum, expr), not(*negated), p.at(Sign, pattern))?;
                if *escape == '\\' {
                    Ok(())
                } else {
                    write!(f, " ESCAPE {}", Value::text(escape.to_string()))
                }
            }
            Self::Case { operand, branches, otherwise } => {
                f.write_str("CASE")?;
                operand.iter().try_for_each(|operand| write!(f, " {}", p.at(Predicate, operand)))?;
                for (when, then) in branches {
                    write!(f, " WHEN {} THEN {}", p.show(when), p.show(then))?;
                }
                otherwise.iter().try_for_each(|otherwise| write!(f, " ELSE {}", p.show(otherwise)))?;
                f.write_str(" END")
            }
            Self::Cast { expr, to } => write!(f, "CAST({} AS {to})", p.show(expr)),
            Self::Collate { expr, collation } => {
                write!(f, "{} COLLATE {}", p.at(Atom, expr), collation.name())
            }
            _ if let Some(passthrough) = self.passthrough() => {
                passthrough.pieces().try_for_each(|piece| match piece {
                    Piece::Text(text) => f.write_str(text),
                    Piece::Operand(operand) => p.at(Sign, operand).fmt(f),
                })
            }
            Self::Call { function, args } => call(*function, args, p, f),
            Self::DateAdd { date, amount, unit, subtract } => {
                let sign = if *subtract { '-' } else { '+' };
                write!(f, "{} {sign} INTERVAL {} {}", p.at(Sum, date), p.at(Sign, amount), unit.name())
            }
            Self::Aggregate { args, .. } if args.is_empty() => f.write_str("COUNT(*)"),
            Self::Aggregate { function, args, distinct } => {
                write!(f, "{}({}{})", function.name(), if *distinct { "DISTINCT " } else { "" }, p.list(args))
            }
            Self::Window(window) => window.print(p, f),
            Self::Row(items) => write!(f, "({})", p.list(items)),
            Self::Subquery(query) => write!(f, "({})", p.show(query)),
            Self::Exists(query) => write!(f, "EXISTS ({})", p.show(query)),
            Self::InSubquery { expr, query, negated } => {
                write!(f, "{} {}IN ({})", p.at(Sum, expr), not(*negated), p.show(query))
            }
            Self::Quantified { expr, op, quantifier, query } => {
                let quantifier = match quantifier {
                    Quantifier::Any => "ANY",
                    Quantifier::Some => "SOME",
                    Quantifier::All => "ALL",
                };
                write!(f, "{} {} {quantifier} ({})", p.at(Sum, expr), op.symbol(), p.show(query))
            }
        }
    }
}

/// Some casts, operators and literals are held as calls too.
fn call(function: Function, args: &[Expr], p: &Printer, f: &mut Formatter<'_>) -> Result {
    use Function::*;
    match (function, args) {
        (Unsigned, _) => write!(f, "CAST({} AS UNSIGNED)", p.list(args)),
        (Float, _) => write!(f, "CAST({} AS FLOAT)", p.list(args)),
        (HexLiteral, [Expr::Literal(bytes @ Value::Text(_))]) => write!(f, "x'{}'", bytes.to_hex()),
        (BinaryLiteral, [Expr::Literal(bytes @ Value::Text(_))]) => write!(f, "_binary {bytes}"),
        (Binary | HexLiteral | BinaryLiteral, _) => write!(f, "CAST({} AS BINARY)", p.list(args)),
        (BitNot, [operand]) => write!(f, "~{}", p.at(Level::Atom, operand)),
        (_, [left, right]) if function.is_bit_operator() => {
            write!(f, "{} {} {}", p.at(Level::Atom, left), function.name(), p.at(Level::Atom, right))
        }
        (DefaultValue, _) => f.write_str("DEFAULT"),
        (Bound, [Expr::Literal(value)]) => {
            p.bound.inspect(|bound| bound.borrow_mut().push(value.clone()));
            f.write_str("?")
        }
        _ => write!(f, "{}({})", function.name(), p.list(args)),
    }
}

impl Display for CastType {
    fn fmt(&self, f: &mut Formatter<'_>) -> Result {
        match self {
            Self::Signed => f.write_str("SIGNED"),
            Self::Decimal { precision, scale } => write!(f, "DECIMAL({precision}, {scale})"),
            Self::Double => f.write_str("DOUBLE"),
            Self::Char => f.write_str("CHAR"),
            Self::Date => f.write_str("DATE"),
            Self::DateTime(0) => f.write_str("DATETIME"),
            Self::DateTime(digits) => write!(f, "DATETIME({digits})"),
        }
    }
}

impl Print for Window {
    fn print(&self, p: &Printer, f: &mut Formatter<'_>) -> Result {
        match self.function {
            WindowFunction::Ntile(tiles) => write!(f, "NTILE({tiles})"),
            WindowFunction::Aggregate(_) if self.args.is_empty() => f.write_str("COUNT(*)"),
            function => write!(f, "{}({})", function.name(), p.list(&self.args)),
        }?;
        let mut clauses = Vec::new();
        if !self.partition_by.is_empty() {
            clauses.push(format!("PARTITION BY {}", p.list(&self.partition_by)));
        }
        if !self.order_by.is_empty() {
            clauses.push(format!("ORDER BY {}", p.list(&self.order_by)));
        }
        clauses.extend(self.frame.map(|frame| frame.to_string()));
        write!(f, " OVER ({})", clauses.join(" "))
    }
}

impl Display for Frame {
    fn fmt(&self, f: &mut Formatter<'_>) -> Result {
        let bound = |offset: Option<i64>, edge: &str| match offset {
            None => format!("UNBOUNDED {edge}"),
            Some(0) => "CURRENT ROW".into(),
            Some(rows @ ..0) => format!("{} PRECEDING", -rows),
            Some(rows) => format!("{rows} FOLLOWING"),
        };
        let unit = if self.rows { "ROWS" } else { "RANGE" };
        write!(f, "{unit} BETWEEN {} AND {}", bound(self.start, "PRECEDING"), bound(self.end, "FOLLOWING"))
    }
}

impl Print for OrderKey {
    fn print(&self, p: &Printer, f: &mut Formatter<'_>) -> Result {
        write!(f, "{}{}", p.show(&self.expr), if self.descending { " DESC" } else { "" })
    }
}
