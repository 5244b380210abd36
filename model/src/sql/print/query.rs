//! Prints a query and its clauses.

use std::fmt::{Display, Formatter, Result};

use super::{Print, Printer, names, with_commas};
use crate::sql::*;

impl Print for Item {
    fn print(&self, p: &Printer, f: &mut Formatter<'_>) -> Result {
        match self {
            Self::Star(None) => f.write_str("*"),
            Self::Star(Some(table)) => write!(f, "{}.*", Identifier(table)),
            Self::Expr { expr, alias: None } => expr.print(p, f),
            Self::Expr { expr, alias: Some(alias) } => write!(f, "{} AS {}", p.show(expr), Identifier(alias)),
        }
    }
}

/// `commas` says whether a comma join may stand here; it binds more loosely than any JOIN.
pub(super) fn source(source: &Source, commas: bool, p: &Printer, f: &mut Formatter<'_>) -> Result {
    let join = match source {
        Source::Table { name, alias: None } => return p.table(name).fmt(f),
        Source::Table { name, alias: Some(alias) } => {
            return write!(f, "{} {}", p.table(name), Identifier(alias));
        }
        Source::Derived { query, alias, .. } if let Some(function) = query.table_function() => {
            return write!(f, "{} {}", p.show(function), Identifier(alias));
        }
        Source::Derived { query, alias, columns, lateral } => {
            let lateral = if *lateral { "LATERAL " } else { "" };
            return write!(f, "{lateral}({}) {}{}", p.show(query), Identifier(alias), names(columns));
        }
        Source::Join(join) => join,
    };
    let comma = commas && join.kind == JoinKind::Comma;
    self::source(&join.left, comma, p, f)?;
    if comma {
        f.write_str(", ")?;
        return self::source(&join.right, false, p, f);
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
    self::source(&join.right, false, p, f)?;
    f.write_str(close)?;
    match &join.constraint {
        Constraint::On(on) => write!(f, " ON {}", p.show(on)),
        Constraint::Using(columns) => write!(f, " USING{}", names(columns)),
        Constraint::None if matches!(join.kind, JoinKind::Left | JoinKind::Right) => f.write_str(" ON 1"),
        Constraint::None | Constraint::Natural => Ok(()),
    }
}

impl Print for Select {
    fn print(&self, p: &Printer, f: &mut Formatter<'_>) -> Result {
        write!(f, "SELECT {}{}", if self.distinct { "DISTINCT " } else { "" }, p.list(&self.items))?;
        if let Some(from) = &self.from {
            f.write_str(" FROM ")?;
            source(from, true, p, f)?;
        }
        self.filter.iter().try_for_each(|filter| write!(f, " WHERE {}", p.show(filter)))?;
        if !self.group_by.is_empty() {
            write!(f, " GROUP BY {}", p.list(&self.group_by))?;
        }
        self.having.iter().try_for_each(|having| write!(f, " HAVING {}", p.show(having)))
    }
}

impl Print for Cte {
    fn print(&self, p: &Printer, f: &mut Formatter<'_>) -> Result {
        write!(f, "{}{} AS ({})", Identifier(&self.name), names(&self.columns), p.show(&self.query))
    }
}

impl Print for Body {
    fn print(&self, p: &Printer, f: &mut Formatter<'_>) -> Result {
        match self {
            Self::Select(select) => select.print(p, f),
            Self::Nested(query) => write!(f, "({})", p.show(query)),
            Self::Set { op, all, left, right } => {
                let arm = |query: &Query, chains: bool, f: &mut Formatter<'_>| match &query.body {
                    Self::Select(_) if query.is_bare() => query.print(p, f),
                    Self::Values(_) if query.is_bare() && p.native_values => query.print(p, f),
                    Self::Set { op: inner, .. } if query.is_bare() && chains && inner == op => {
                        query.print(p, f)
                    }
                    _ => write!(f, "({})", p.show(query)),
                };
                arm(left, true, f)?;
                write!(f, " {} {}", op.name(), if *all { "ALL " } else { "" })?;
                arm(right, false, f)
            }
            Self::Values(rows) if p.native_values => {
                // The option reaches only the outermost VALUES.
                let p = Printer { native_values: false, ..p.clone() };
                write!(f, "VALUES {}", with_commas(rows.iter().map(|row| format!("ROW({})", p.list(row)))))
            }
            Self::Values(rows) => rows.iter().enumerate().try_for_each(|(position, row)| {
                if position > 0 {
                    return write!(f, " UNION ALL SELECT {}", p.list(row));
                }
                let named = (0..).zip(row).map(|(n, expr)| format!("{} AS column_{n}", p.show(expr)));
                write!(f, "SELECT {}", with_commas(named))
            }),
        }
    }
}

impl Print for Query {
    fn print(&self, p: &Printer, f: &mut Formatter<'_>) -> Result {
        with_clause(self, p, f)?;
        let p = &p.seeing(self.ctes());
        self.body.print(p, f)?;
        tail(self, p, f)
    }
}

pub(super) fn with_clause(query: &Query, p: &Printer, f: &mut Formatter<'_>) -> Result {
    let (ctes, is_recursive) = (query.ctes(), query.is_recursive());
    if ctes.is_empty() && !is_recursive {
        return Ok(());
    }
    // A CTE sees those before it, and the rest only if they are recursive.
    let seen = |position| p.seeing(if is_recursive { ctes } else { &ctes[..position] });
    let list = ctes.iter().enumerate().map(|(position, cte)| seen(position).show(cte).to_string());
    write!(f, "WITH {}{} ", if is_recursive { "RECURSIVE " } else { "" }, with_commas(list))
}

/// ORDER BY and LIMIT.
pub(super) fn tail(query: &Query, p: &Printer, f: &mut Formatter<'_>) -> Result {
    if !query.order_by.is_empty() {
        write!(f, " ORDER BY {}", p.list(&query.order_by))?;
    }
    match query.limit {
        None => Ok(()),
        Some(Limit { count, offset: 0 }) => write!(f, " LIMIT {count}"),
        Some(Limit { count, offset }) => write!(f, " LIMIT {count} OFFSET {offset}"),
    }
}
