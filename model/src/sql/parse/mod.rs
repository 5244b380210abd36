//! Reads MySQL text into a [`Query`].

mod call;
mod dialect;
mod expr;
mod from;
mod guard;
mod passthrough;
mod pure;
mod query;
mod tokens;
mod write;

use sqlparser::parser::{Parser, ParserError};
use sqlparser::tokenizer::{Location, Token, TokenWithSpan};

use super::{Query, Write};
use crate::{Code, Failure, SqlError};

pub use tokens::is_write;
#[doc(hidden)]
pub use {guard::check_name, tokens::tokenize};

#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum ParseError {
    /// Lines and columns count from 1, within the query's text.
    #[error("{message}")]
    Syntax { line: usize, column: usize, message: String },
    /// It parses, but MySQL rejects it with this error.
    #[error(transparent)]
    Invalid(SqlError),
    /// Valid MySQL, perhaps, that shardiff does not do.
    #[error("not supported: {0}")]
    Unsupported(String),
    /// It could reach outside the case's database, so it is never sent to a server.
    #[error("a case may not use {0}")]
    Unsafe(String),
    #[error("the query is too large: {0}")]
    TooLarge(String),
}

impl ParseError {
    fn syntax(at: Location, message: &str) -> Self {
        Self::Syntax {
            line: at.line as usize,
            column: at.column as usize,
            message: format!("syntax error: {message}"),
        }
    }
}

impl From<&ParseError> for Failure {
    fn from(error: &ParseError) -> Self {
        match error {
            ParseError::Syntax { message, .. } => Self::sql(Code::SYNTAX, message),
            ParseError::Invalid(error) => Self::Sql(error.clone()),
            ParseError::Unsupported(feature) => Self::unsupported(feature),
            ParseError::Unsafe(_) | ParseError::TooLarge(_) => Self::unsupported(error.to_string()),
        }
    }
}

type Result<T> = std::result::Result<T, ParseError>;

fn unsupported<T>(feature: impl Into<String>) -> Result<T> {
    Err(ParseError::Unsupported(feature.into()))
}

fn invalid<T>(code: Code, message: impl Into<String>) -> Result<T> {
    Err(ParseError::Invalid(SqlError::new(code, message)))
}

/// Reads one query, with or without its semicolon.
pub fn parse_query(text: &str) -> Result<Query> {
    narrow(*parse(text, tokens::read(text, false)?, Parser::parse_query)?)
}

/// Reads a query that may have what shardiff does not understand, as long as it is known to be pure.
pub(crate) fn parse_passthrough(text: &str) -> Result<Query> {
    let query = parse(text, tokens::read(text, false)?, Parser::parse_query)?;
    query::Narrower { is_lenient: true, ..Default::default() }.query(*query)
}

/// Reads one INSERT, REPLACE, UPDATE or DELETE.
pub fn parse_write(text: &str) -> Result<Write> {
    parse(text, tokens::read(text, true)?, write::read)?.narrow(query::Narrower::default())
}

/// The only text that a server may be sent for a query or a write. It is this very text that is checked.
pub(crate) fn guard(text: &str) -> Result<String> {
    let is_write = is_write(text);
    let spelled = guard::spell(text, &tokens::checked(text, is_write)?)?;
    let tokens = tokens::read(&spelled, is_write)?;
    let mut narrower = query::Narrower { is_lenient: !is_write, checks_names: true, ..Default::default() };
    if is_write {
        parse(&spelled, tokens, write::read)?.narrow(narrower)?;
    } else {
        narrower.query(*parse(&spelled, tokens, Parser::parse_query)?)?;
    }
    Ok(spelled)
}

fn parse<'a, T>(
    text: &str,
    tokens: Vec<TokenWithSpan>,
    read: impl FnOnce(&mut Parser<'a>) -> std::result::Result<T, ParserError>,
) -> Result<T> {
    let mut parser = Parser::new(&dialect::MySql)
        .with_recursion_limit(tokens::MAX_NESTING * 4)
        .with_tokens_with_locations(tokens);
    let parsed = read(&mut parser).and_then(|parsed| match parser.peek_token_ref() {
        end if end.token == Token::EOF => Ok(parsed),
        extra => parser.expected_ref("the end of the query", extra),
    });
    parsed.map_err(|error| match error {
        ParserError::RecursionLimitExceeded => tokens::too_deep(),
        ParserError::ParserError(message) | ParserError::TokenizerError(message) => syntax(text, &message),
    })
}

/// The length of a query in tokens, of which `t.a` has three; 0 if it cannot be read.
pub fn count_tokens(text: &str) -> usize {
    tokens::read(text, is_write(text)).map_or(0, |tokens| tokens.len())
}

/// Narrows a tree of sqlparser's to one of ours.
pub fn narrow(query: sqlparser::ast::Query) -> Result<Query> {
    query::Narrower::default().query(query)
}

/// sqlparser gives the place only as a suffix of its message, and none at the end of the text.
fn syntax(text: &str, message: &str) -> ParseError {
    let placed = message.rsplit_once(" at Line: ").and_then(|(message, place)| {
        let (line, column) = place.split_once(", Column: ")?;
        Some((message, line.parse().ok()?, column.parse().ok()?))
    });
    let end = (
        message,
        text.lines().count().max(1),
        text.lines().last().map_or(0, |line| line.chars().count()) + 1,
    );
    let (message, line, column) = placed.unwrap_or(end);
    ParseError::Syntax { line, column, message: format!("syntax error: {message}") }
}
