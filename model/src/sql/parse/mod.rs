//! Reads MySQL text into a [`Query`].

mod call;
mod dialect;
mod expr;
mod query;
mod tokens;

use sqlparser::parser::{Parser, ParserError};
use sqlparser::tokenizer::Token;

use super::Query;
use crate::{Code, Failure, SqlError};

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
    let tokens = tokens::read(text)?;
    let mut parser = Parser::new(&dialect::MySql)
        .with_recursion_limit(tokens::MAX_NESTING * 4)
        .with_tokens_with_locations(tokens);
    let parsed = parser.parse_query().and_then(|query| match parser.peek_token_ref() {
        end if end.token == Token::EOF => Ok(query),
        extra => parser.expected_ref("the end of the query", extra),
    });
    match parsed {
        Ok(query) => narrow(*query),
        Err(ParserError::RecursionLimitExceeded) => Err(tokens::too_deep()),
        Err(ParserError::ParserError(message) | ParserError::TokenizerError(message)) => {
            Err(syntax(text, &message))
        }
    }
}

/// The length of a query in tokens, of which `t.a` has three; 0 if it cannot be read.
pub fn count_tokens(text: &str) -> usize {
    tokens::read(text).map_or(0, |tokens| tokens.len())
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
