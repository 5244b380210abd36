//! Prints a query as MySQL text, with the parentheses that precedence needs and no others.

mod call;
mod write;

use std::fmt::{Display, Formatter, Result};

use super::*;
use crate::Value;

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

/// An operand, in parentheses if it binds more loosely than its place needs.
struct At<'a>(Level, &'a Expr);

impl Display for At<'_> {
    fn fmt(&self, f: &mut Formatter<'_>) -> Result {
        if level(self.1) < self.0 { write!(f, "({})", self.1) } else { self.1.fmt(f) }
    }
}

struct List<'a, T>(&'a [T]);

impl<T: Display> Display for List<'_, T> {
    fn fmt(&self, f: &mut Formatter<'_>) -> Result {
        for (position, item) in self.0.iter().enumerate() {
            if position > 0 {
                f.write_str(", ")?;
            }
            item.fmt(f)?;
        }
        Ok(())
    }
}

/// ` (a, b)`, or nothing.
struct Names<'a>(&'a [String]);

impl Display for Names<'_> {
    fn fmt(&self, f: &mut Formatter<'_>) -> Result {
        let names: Vec<_> = self.0.iter().map(|name| Identifier(name)).collect();
        if names.is_empty() { Ok(()) } else { write!(f, " ({})", List(&names)) }
    }
}

fn not(negated: bool) -> &'static str {
    if negated { "NOT " } else { "" }
}

impl Display for Expr {
    fn fmt(&self, f: &mut Formatter<'_>) -> Result {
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
            Self::Negate(expr) => write!(f, "-{}", At(Atom, expr)),
            Self::Not(expr) => write!(f, "NOT {}", At(Level::Not, expr)),
            Self::Binary { op, left, right } => {
                let (symbol, on_left, on_right) = match op {
                    BinaryOp::Or => ("OR", Level::Or, Level::Xor),
                    BinaryOp::Xor => ("XOR", Level::Xor, Level::And),
                    BinaryOp::And => ("AND", Level::And, Level::Not),
                    BinaryOp::Compare(op) => (op.symbol(), Sum, Sum),
                    BinaryOp::Arithmetic(op) if level(self) == Sum => (op.symbol(), Sum, Product),
                    BinaryOp::Arithmetic(op) => (op.symbol(), Product, Sign),
                };
                write!(f, "{} {symbol} {}", At(on_left, left), At(on_right, right))
            }
            Self::Is { expr, test, negated } => {
                let test = match test {
                    IsTest::Null => "NULL",
                    IsTest::True => "TRUE",
                    IsTest::False => "FALSE",
                };
                write!(f, "{} IS {}{test}", At(Sum, expr), not(*negated))
            }
            Self::Between { expr, low, high, negated } => {
                write!(f, "{} {}BETWEEN {} AND {}", At(Sum, expr), not(*negated), At(Sum, low), At(Sum, high))
            }
            Self::InList { expr, list, negated } => match &list[..] {
                // MySQL reads `IN ((SELECT …))` as a subquery of any number of rows.
                [only @ Self::Subquery(_)] => {
                    write!(f, "{} {}IN (COALESCE({only}))", At(Sum, expr), not(*negated))
                }
                _ => write!(f, "{} {}IN ({})", At(Sum, expr), not(*negated), List(list)),
            },
            Self::Like { expr, pattern, escape, negated } => {
                write!(f, "{} {}LIKE {}", At(Sum, expr), not(*negated), At(Sign, pattern))?;
                if *escape == '\\' {
                    Ok(())
                } else {
                    write!(f, " ESCAPE {}", Value::text(escape.to_string()))
                }
            }
            Self::Case { operand, branches, otherwise } => {
                f.write_str("CASE")?;
                operand.iter().try_for_each(|operand| write!(f, " {}", At(Predicate, operand)))?;
                branches.iter().try_for_each(|(when, then)| write!(f, " WHEN {when} THEN {then}"))?;
                otherwise.iter().try_for_each(|otherwise| write!(f, " ELSE {otherwise}"))?;
                f.write_str(" END")
            }
            Self::Cast { expr, to } => write!(f, "CAST({expr} AS {to})"),
            Self::Collate { expr, collation } => write!(f, "{} COLLATE {}", At(Atom, expr), collation.name()),
            Self::Call { function, args } => call::call(*function, args, f),
            Self::DateAdd { date, amount, unit, subtract } => {
                let sign = if *subtract { '-' } else { '+' };
                write!(f, "{} {sign} INTERVAL {} {}", At(Sum, date), At(Sign, amount), unit.name())
            }
            Self::Aggregate { args, .. } if args.is_empty() => f.write_str("COUNT(*)"),
            Self::Aggregate { function, args, distinct } => {
                write!(f, "{}({}{})", function.name(), if *distinct { "DISTINCT " } else { "" }, List(args))
            }
            Self::Window(window) => window.fmt(f),
            Self::Row(items) => write!(f, "({})", List(items)),
            Self::Subquery(query) => write!(f, "({query})"),
            Self::Exists(query) => write!(f, "EXISTS ({query})"),
            Self::InSubquery { expr, query, negated } => {
                write!(f, "{} {}IN ({query})", At(Sum, expr), not(*negated))
            }
            Self::Quantified { expr, op, quantifier, query } => {
                let quantifier = match quantifier {
                    Quantifier::Any => "ANY",
                    Quantifier::Some => "SOME",
                    Quantifier::All => "ALL",
                };
                write!(f, "{} {} {quantifier} ({query})", At(Sum, expr), op.symbol())
            }
        }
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

impl Display for Window {
    fn fmt(&self, f: &mut Formatter<'_>) -> Result {
        match self.function {
            WindowFunction::Ntile(tiles) => write!(f, "NTILE({tiles})"),
            WindowFunction::Aggregate(_) if self.args.is_empty() => f.write_str("COUNT(*)"),
            function => write!(f, "{}({})", function.name(), List(&self.args)),
        }?;
        let mut clauses = Vec::new();
        if !self.partition_by.is_empty() {
            clauses.push(format!("PARTITION BY {}", List(&self.partition_by)));
        }
        if !self.order_by.is_empty() {
            clauses.push(format!("ORDER BY {}", List(&self.order_by)));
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

impl Display for OrderKey {
    fn fmt(&self, f: &mut Formatter<'_>) -> Result {
        write!(f, "{}{}", self.expr, if self.descending { " DESC" } else { "" })
    }
}

impl Display for Item {
    fn fmt(&self, f: &mut Formatter<'_>) -> Result {
        match self {
            Self::Star(None) => f.write_str("*"),
            Self::Star(Some(table)) => write!(f, "{}.*", Identifier(table)),
            Self::Expr { expr, alias: None } => expr.fmt(f),
            Self::Expr { expr, alias: Some(alias) } => write!(f, "{expr} AS {}", Identifier(alias)),
        }
    }
}

/// `commas` says whether a comma join may stand here; it binds more loosely than any JOIN.
fn source(source: &Source, commas: bool, f: &mut Formatter<'_>) -> Result {
    let join = match source {
        Source::Table { name, alias: None } => return Identifier(name).fmt(f),
        Source::Table { name, alias: Some(alias) } => {
            return write!(f, "{} {}", Identifier(name), Identifier(alias));
        }
        Source::Derived { query, alias, .. } if let Some(function) = query.table_function() => {
            return write!(f, "{function} {}", Identifier(alias));
        }
        Source::Derived { query, alias, columns, lateral } => {
            let lateral = if *lateral { "LATERAL " } else { "" };
            return write!(f, "{lateral}({query}) {}{}", Identifier(alias), Names(columns));
        }
        Source::Join(join) => join,
    };
    let comma = commas && join.kind == JoinKind::Comma;
    self::source(&join.left, comma, f)?;
    if comma {
        f.write_str(", ")?;
        return self::source(&join.right, false, f);
    }
    f.write_str(match (&join.constraint, join.kind) {
        (Constraint::Natural, JoinKind::Left) => " NATURAL LEFT JOIN ",
        (Constraint::Natural, JoinKind::Right) => " NATURAL RIGHT JOIN ",
        (Constraint::Natural, _) => " NATURAL JOIN ",
        (_, JoinKind::Left) => " LEFT JOIN ",
        (_, JoinKind::Right) => " RIGHT JOIN ",
        (Constraint::None, _) => " CROSS JOIN ",
        _ => " JOIN ",
    })?;
    let (open, close) = if matches!(join.right, Source::Join(_)) { ("(", ")") } else { ("", "") };
    f.write_str(open)?;
    self::source(&join.right, false, f)?;
    f.write_str(close)?;
    match &join.constraint {
        Constraint::On(on) => write!(f, " ON {on}"),
        Constraint::Using(columns) => write!(f, " USING{}", Names(columns)),
        Constraint::None if matches!(join.kind, JoinKind::Left | JoinKind::Right) => f.write_str(" ON 1"),
        Constraint::None | Constraint::Natural => Ok(()),
    }
}

impl Display for Select {
    fn fmt(&self, f: &mut Formatter<'_>) -> Result {
        write!(f, "SELECT {}{}", if self.distinct { "DISTINCT " } else { "" }, List(&self.items))?;
        if let Some(from) = &self.from {
            f.write_str(" FROM ")?;
            source(from, true, f)?;
        }
        self.filter.iter().try_for_each(|filter| write!(f, " WHERE {filter}"))?;
        if !self.group_by.is_empty() {
            write!(f, " GROUP BY {}", List(&self.group_by))?;
        }
        self.having.iter().try_for_each(|having| write!(f, " HAVING {having}"))
    }
}

impl Display for Cte {
    fn fmt(&self, f: &mut Formatter<'_>) -> Result {
        write!(f, "{}{} AS ({})", Identifier(&self.name), Names(&self.columns), self.query)
    }
}

impl Display for Body {
    fn fmt(&self, f: &mut Formatter<'_>) -> Result {
        match self {
            Self::Select(select) => select.fmt(f),
            Self::Nested(query) => write!(f, "({query})"),
            Self::Set { op, all, left, right } => {
                let arm = |query: &Query, chains: bool, f: &mut Formatter<'_>| match &query.body {
                    Self::Select(_) if query.is_bare() => query.fmt(f),
                    Self::Set { op: inner, .. } if query.is_bare() && chains && inner == op => query.fmt(f),
                    _ => write!(f, "({query})"),
                };
                arm(left, true, f)?;
                write!(f, " {} {}", op.name(), if *all { "ALL " } else { "" })?;
                arm(right, false, f)
            }
            // MySQL and MariaDB spell VALUES differently, and both read this.
            Self::Values(rows) => rows.iter().enumerate().try_for_each(|(position, row)| {
                if position > 0 {
                    return write!(f, " UNION ALL SELECT {}", List(row));
                }
                let named: Vec<_> = (0..).zip(row).map(|(n, expr)| format!("{expr} AS column_{n}")).collect();
                write!(f, "SELECT {}", List(&named))
            }),
        }
    }
}

impl Query {
    /// The text, with VALUES written as MySQL alone writes it.
    pub(crate) fn native_text(&self) -> String {
        if self.has_values() {
            self.with_native_values(false, |query| query.to_string())
        } else {
            self.to_string()
        }
    }

    fn has_values(&self) -> bool {
        let mut has_values = false;
        Child::Query(self).descend(&mut |part| {
            has_values |= matches!(part, Child::Query(Query { body: Body::Values(_), .. }));
        });
        has_values
    }

    /// The same around `print`. `spares_root` leaves the VALUES of an INSERT to it.
    fn with_native_values(&self, mut spares_root: bool, print: impl FnOnce(Query) -> String) -> String {
        // Each is printed as a marker first. No name or literal prints a NUL, so none looks like it.
        let (mut marked, mut tables) = (self.clone(), Vec::new());
        ChildMut::Query(&mut marked).descend(&mut |part| {
            if let ChildMut::Query(query) = part
                && !std::mem::take(&mut spares_root)
                && let Body::Values(rows) = &query.body
            {
                let rows: Vec<String> = rows.iter().map(|row| format!("ROW({})", List(row))).collect();
                let marker = Expr::Parameter(format!("\0{}\0", tables.len()));
                tables.push((format!("SELECT {marker}"), format!("VALUES {}", List(&rows))));
                let items = vec![Item::Expr { expr: marker, alias: None }];
                query.body = Body::Select(Box::new(Select { items, ..Select::default() }));
            }
        });
        let text = print(marked);
        tables.iter().fold(text, |text, (marker, table)| text.replace(marker, table))
    }
}

fn with_clause(query: &Query, f: &mut Formatter<'_>) -> Result {
    match &query.with[..] {
        [] => Ok(()),
        [_, ctes @ ..] if query.is_recursive() => write!(f, "WITH RECURSIVE {} ", List(ctes)),
        ctes => write!(f, "WITH {} ", List(ctes)),
    }
}

impl Display for Query {
    fn fmt(&self, f: &mut Formatter<'_>) -> Result {
        with_clause(self, f)?;
        self.body.fmt(f)?;
        tail(self, f)
    }
}

fn tail(query: &Query, f: &mut Formatter<'_>) -> Result {
    if !query.order_by.is_empty() {
        write!(f, " ORDER BY {}", List(&query.order_by))?;
    }
    match query.limit {
        None => Ok(()),
        Some(Limit { count, offset: 0 }) => write!(f, " LIMIT {count}"),
        Some(Limit { count, offset }) => write!(f, " LIMIT {count} OFFSET {offset}"),
    }
}
