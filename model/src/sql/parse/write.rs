//! Reads INSERT, REPLACE, UPDATE and DELETE. Their clauses are read here, since sqlparser's
//! statements lack some of MySQL's and admit those of every other dialect.

use sqlparser::ast as wide;
use sqlparser::keywords::Keyword;
use sqlparser::parser::{Parser, ParserError};
use sqlparser::tokenizer::Token;

use super::query::{Narrower, count};
use super::{ParseError, Result, invalid, unsupported};
use crate::sql::*;
use crate::{Code, Value};

type Parsed<T> = std::result::Result<T, ParserError>;
type Assignment = (wide::ObjectName, wide::Expr);

/// A write as sqlparser's trees.
pub(super) enum Wide {
    Insert {
        table: wide::ObjectName,
        columns: Vec<wide::ObjectName>,
        on_repeat: OnRepeat,
        rows: Rows,
    },
    Change(Box<Change>),
    /// With what it has that shardiff does not do.
    Refused(&'static str),
}

pub(super) enum Rows {
    Values(Vec<Vec<wide::Expr>>),
    Query(Box<wide::Query>),
}

pub(super) struct Change {
    with: Vec<wide::Cte>,
    /// Those that a DELETE names before its FROM or its USING.
    targets: Vec<wide::ObjectName>,
    from: Vec<wide::TableWithJoins>,
    /// Empty for a DELETE.
    assignments: Vec<Assignment>,
    filter: Option<wide::Expr>,
    order_by: Vec<wide::OrderByExpr>,
    limit: Option<wide::Expr>,
}

/// Takes any of these words, whether or not it is reserved.
fn eat(parser: &mut Parser, words: &[&str]) -> bool {
    let found = matches!(&parser.peek_token_ref().token, Token::Word(word)
        if word.quote_style.is_none() && words.iter().any(|wanted| word.value.eq_ignore_ascii_case(wanted)));
    if found {
        parser.advance_token();
    }
    found
}

fn refuse(parser: &mut Parser, what: &'static str) -> Parsed<Wide> {
    while parser.next_token().token != Token::EOF {}
    Ok(Wide::Refused(what))
}

fn name(parser: &mut Parser) -> Parsed<wide::ObjectName> {
    parser.parse_object_name(false)
}

fn assignments(parser: &mut Parser) -> Parsed<Vec<Assignment>> {
    parser.parse_comma_separated(|parser| {
        let column = name(parser)?;
        parser.expect_token(&Token::Eq)?;
        Ok((column, parser.parse_expr()?))
    })
}

fn list<'a, T>(parser: &mut Parser<'a>, item: fn(&mut Parser<'a>) -> Parsed<T>) -> Parsed<Vec<T>> {
    parser.expect_token(&Token::LParen)?;
    let items = parser.parse_comma_separated0(item, Token::RParen)?;
    parser.expect_token(&Token::RParen)?;
    Ok(items)
}

pub(super) fn read(parser: &mut Parser) -> Parsed<Wide> {
    let mut with = Vec::new();
    if parser.parse_keyword(Keyword::WITH) {
        if parser.parse_keyword(Keyword::RECURSIVE) {
            return refuse(parser, "WITH RECURSIVE");
        }
        with = parser.parse_comma_separated(Parser::parse_cte)?;
    }
    let verb = parser.expect_one_of_keywords(&[
        Keyword::INSERT,
        Keyword::REPLACE,
        Keyword::UPDATE,
        Keyword::DELETE,
    ])?;
    eat(parser, &["LOW_PRIORITY", "HIGH_PRIORITY", "DELAYED"]);
    match (verb, parser.parse_keyword(Keyword::IGNORE)) {
        (Keyword::INSERT | Keyword::REPLACE, _) if !with.is_empty() => {
            refuse(parser, "WITH before an INSERT")
        }
        (Keyword::INSERT, false) => insert(parser, OnRepeat::Fail),
        (Keyword::INSERT, true) => insert(parser, OnRepeat::Ignore),
        (Keyword::REPLACE, false) => insert(parser, OnRepeat::Replace),
        (_, true) => refuse(parser, "IGNORE in an UPDATE or a DELETE"),
        (_, false) => change(parser, with, verb == Keyword::UPDATE),
    }
}

fn insert(parser: &mut Parser, on_repeat: OnRepeat) -> Parsed<Wide> {
    let table = name(parser)?;
    let opens_query = match &parser.peek_nth_token_ref(1).token {
        Token::Word(word) => [Keyword::SELECT, Keyword::WITH].contains(&word.keyword),
        other => *other == Token::LParen,
    };
    let has_columns = parser.peek_token_ref().token == Token::LParen && !opens_query;
    let mut columns = if has_columns { list(parser, name)? } else { Vec::new() };
    let start = parser.index();
    let rows = if eat(parser, &["VALUES", "VALUE"]) {
        let rows = parser.parse_comma_separated(|parser| {
            eat(parser, &["ROW"]);
            list(parser, Parser::parse_expr)
        })?;
        // They were only the start of a query.
        if eat(parser, &["UNION", "INTERSECT", "EXCEPT", "ORDER", "LIMIT"]) {
            while parser.index() > start {
                parser.prev_token();
            }
            Rows::Query(parser.parse_query()?)
        } else {
            Rows::Values(rows)
        }
    } else if !has_columns && parser.parse_keyword(Keyword::SET) {
        let values;
        (columns, values) = assignments(parser)?.into_iter().unzip();
        Rows::Values(vec![values])
    } else {
        Rows::Query(parser.parse_query()?)
    };
    if eat(parser, &["ON", "AS"]) {
        return refuse(parser, "ON DUPLICATE KEY UPDATE");
    }
    Ok(Wide::Insert { table, columns, on_repeat, rows })
}

fn change(parser: &mut Parser, with: Vec<wide::Cte>, is_update: bool) -> Parsed<Wide> {
    let tables = |parser: &mut Parser| parser.parse_comma_separated(Parser::parse_table_and_joins);
    let target = |parser: &mut Parser| {
        let name = wide::ObjectName::from(vec![parser.parse_identifier()?]);
        if parser.consume_token(&Token::Period) {
            parser.expect_token(&Token::Mul)?;
        }
        Ok(name)
    };
    let mut targets = Vec::new();
    if !is_update && !parser.parse_keyword(Keyword::FROM) {
        targets = parser.parse_comma_separated(target)?;
        parser.expect_keyword(Keyword::FROM)?;
    } else if !is_update {
        let before_using = |parser: &mut Parser| {
            let targets = parser.parse_comma_separated(target)?;
            parser.expect_keyword(Keyword::USING).map(|_| targets)
        };
        targets = parser.maybe_parse(before_using)?.unwrap_or_default();
    }
    let from = tables(parser)?;
    let assignments = if is_update {
        parser.expect_keyword(Keyword::SET)?;
        assignments(parser)?
    } else {
        Vec::new()
    };
    let filter = parser.parse_keyword(Keyword::WHERE).then(|| parser.parse_expr()).transpose()?;
    let order_by = if parser.parse_keywords(&[Keyword::ORDER, Keyword::BY]) {
        parser.parse_comma_separated(Parser::parse_order_by_expr)?
    } else {
        Vec::new()
    };
    let limit = parser.parse_keyword(Keyword::LIMIT).then(|| parser.parse_expr()).transpose()?;
    Ok(Wide::Change(Box::new(Change { with, targets, from, assignments, filter, order_by, limit })))
}

fn has_own(expr: &Expr, is_wanted: fn(&Expr) -> bool) -> bool {
    let mut found = is_wanted(expr);
    expr.children(&mut |child| found |= matches!(child, Child::Expr(operand) if has_own(operand, is_wanted)));
    found
}

impl Wide {
    pub(super) fn narrow(self, narrower: Narrower) -> Result<Write> {
        let mut narrower = Narrower { is_write: true, ..narrower };
        match self {
            Self::Refused(what) => unsupported(what),
            Self::Change(change) => narrower.change(*change),
            Self::Insert { table, columns, on_repeat, rows } => {
                let table = narrower.own_name(table)?;
                let columns = columns
                    .into_iter()
                    .map(|name| Ok(narrower.column_name(name)?.1))
                    .collect::<Result<_>>()?;
                let query = match rows {
                    Rows::Values(rows) => narrower.inserted_values(rows)?,
                    Rows::Query(query) => narrower.query(*query)?,
                };
                Ok(Write::new(Action::Insert { table, columns, on_repeat }, query))
            }
        }
    }
}

impl Narrower {
    /// A column's name, and its table's if that is given.
    fn column_name(&self, mut name: wide::ObjectName) -> Result<(Option<String>, String)> {
        if name.0.len() > 2 {
            return Err(ParseError::Unsafe(format!("the qualified name {name}")));
        }
        let column = self.own_name(wide::ObjectName(name.0.pop().into_iter().collect()))?;
        Ok(((!name.0.is_empty()).then(|| self.own_name(name)).transpose()?, column))
    }

    fn inserted_values(&mut self, rows: Vec<Vec<wide::Expr>>) -> Result<Query> {
        let rows = rows.into_iter().map(|row| self.exprs(row)).collect::<Result<Vec<_>>>()?;
        if rows.iter().any(|row| row.len() != rows[0].len()) {
            invalid(Code::VALUE_COUNT, "Column count doesn't match value count")
        } else if rows[0].is_empty() {
            unsupported("a row of no values")
        } else if rows
            .iter()
            .flatten()
            .any(|value| has_own(value, |expr| matches!(expr, Expr::Column { .. })))
        {
            unsupported("a column of the new row among its values")
        } else {
            Ok(Body::Values(rows).into())
        }
    }

    fn change(&mut self, change: Change) -> Result<Write> {
        let with = self.ctes(change.with)?;
        let mut targets =
            change.targets.into_iter().map(|name| self.own_name(name)).collect::<Result<Vec<_>>>()?;
        let mut items = Vec::new();
        for (name, value) in change.assignments {
            let (table, column) = self.column_name(name)?;
            targets.extend(table);
            items.push(Item::Expr { expr: self.expr(value)?, alias: Some(column) });
        }
        targets.dedup();
        if targets.len() > 1 {
            return unsupported("a write to several tables");
        }
        let from = self.from(change.from)?;
        let order_by = self.order_keys(change.order_by)?;
        let limit =
            change.limit.map(|limit| count(&limit)).transpose()?.map(|count| Limit { count, offset: 0 });
        let mut target = targets.pop();
        match &from {
            Some(Source::Table { name, alias }) => {
                if let Some(other) = target.take().filter(|target| target != alias.as_ref().unwrap_or(name)) {
                    return invalid(Code(1109), format!("Unknown table '{other}'"));
                }
            }
            _ if limit.is_some() || !order_by.is_empty() => {
                return invalid(Code(1221), "A write to a join takes no ORDER BY and no LIMIT");
            }
            _ if target.is_none() && items.is_empty() => {
                return invalid(Code::SYNTAX, "A DELETE from a join names its table before FROM");
            }
            _ => {}
        }
        if let Some(key) = order_by.iter().find(|key| matches!(key.expr, Expr::Literal(Value::Int(0..)))) {
            return invalid(Code::UNKNOWN_COLUMN, format!("Unknown column '{}' in 'order clause'", key.expr));
        }
        let action = if items.is_empty() { Action::Delete { target } } else { Action::Update { target } };
        if items.is_empty() {
            items.push(Item::Expr { expr: Expr::int(1), alias: None });
        }
        let filter = change.filter.map(|filter| self.expr(filter)).transpose()?;
        let select = Select { items, from, filter, ..Select::default() };
        Ok(Write::new(action, Query { with, order_by, limit, ..select.into() }))
    }
}
