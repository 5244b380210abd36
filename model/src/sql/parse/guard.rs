//! The guard: the text that a server may be sent for a statement.
//!
//! A case may come from a stranger, so a server must read exactly the statement that shardiff has
//! checked. Lexers disagree about comments, odd spaces and escapes, so the user's text is never sent.
//! Its tokens are written out again, in a spelling that leaves a lexer no choice, and that is checked:
//!
//! ```text
//! SELECT größe--1, "it\'s" # a comment
//! SELECT `größe`- -1, 'it''s'
//! ```
//!
//! Comments go, and any name that is not a plain ASCII word is quoted. A quote in a string is always
//! doubled, so the string ends at the same place whether or not a backslash escapes. Two tokens stay
//! side by side only if nothing could join them, since `COUNT (*)` is not `COUNT(*)` to MySQL.

use sqlparser::tokenizer::{Location, Token, TokenWithSpan, Whitespace, Word};

use super::{ParseError, Result, unsupported};
use crate::names::{StringLiteral, quoted};

const OPERATORS: &[&str] = &[
    "=", "<>", "!=", "<", "<=", ">", ">=", "<=>", "+", "-", "*", "/", "%", "&", "|", "^", "~", "<<", ">>",
    "!", "&&", "||", "->", "->>", "{", "}",
];

/// What decides whether a token can stand directly beside another.
#[derive(Clone, Copy, PartialEq)]
enum Kind {
    /// A keyword or a name.
    Word,
    Literal,
    Operator,
    Period,
    /// A parenthesis or a comma, which is never part of a longer token.
    Punctuation,
    Hint,
}

impl Kind {
    fn may_touch(self, next: Self) -> bool {
        use Kind::*;
        match (self, next) {
            (Hint, _) | (_, Hint) => false,
            (Punctuation, _) | (_, Punctuation) => true,
            (Operator, Word | Literal) | (Word | Literal, Operator) => true,
            _ => false,
        }
    }
}

/// Writes out the `tokens` of `text`.
pub(super) fn spell(text: &str, tokens: &[TokenWithSpan]) -> Result<String> {
    let mut spelled = String::with_capacity(text.len());
    let (mut previous, mut had_space) = (None, false);
    for (token, source) in tokens.iter().zip(sources(text, tokens)) {
        let Some((kind, spelling)) = spelling(token, source)? else {
            had_space = true;
            continue;
        };
        let needs_space = match (previous, kind) {
            (Some(Kind::Word), Kind::Period) | (Some(Kind::Period), Kind::Word) => false,
            (Some(Kind::Period), _) if token.token == Token::Mul => false,
            (Some(Kind::Period), _) | (_, Kind::Period) => return Err(unexpected(token, source)),
            (Some(previous), _) => had_space || !previous.may_touch(kind),
            (None, _) => false,
        };
        spelled.extend(needs_space.then_some(' '));
        spelled += &spelling;
        (previous, had_space) = (Some(kind), false);
    }
    Ok(spelled)
}

/// The text of each token. Together they cover the statement.
fn sources<'a>(text: &'a str, tokens: &'a [TokenWithSpan]) -> impl Iterator<Item = &'a str> {
    let (mut rest, mut here) = (text.chars(), Location::new(1, 1));
    tokens.iter().map(move |token| {
        let from = rest.as_str();
        while here < token.span.end
            && let Some(c) = rest.next()
        {
            here = match c {
                '\n' => Location::new(here.line + 1, 1),
                _ => Location::new(here.line, here.column + 1),
            };
        }
        &from[..from.len() - rest.as_str().len()]
    })
}

/// `None` for what only separates tokens.
fn spelling(token: &TokenWithSpan, source: &str) -> Result<Option<(Kind, String)>> {
    Ok(Some(match &token.token {
        Token::Whitespace(Whitespace::MultiLineComment(text)) if is_hint(text) => (Kind::Hint, hint(text)?),
        Token::Whitespace(_) | Token::SemiColon => return Ok(None),
        Token::Word(Word { quote_style: None, .. }) if is_digits_after("0b", source, 2) => {
            (Kind::Literal, source.into())
        }
        Token::Word(word) => (Kind::Word, name(word)?),
        Token::SingleQuotedString(text) | Token::DoubleQuotedString(text) => {
            (Kind::Literal, StringLiteral(text).to_string())
        }
        Token::Number(..) if is_number(source) => (Kind::Literal, source.into()),
        Token::HexStringLiteral(_) | Token::SingleQuotedByteStringLiteral(_) if is_bytes(source) => {
            (Kind::Literal, source.into())
        }
        Token::Period => (Kind::Period, ".".into()),
        _ if ["(", ")", ","].contains(&source) => (Kind::Punctuation, source.into()),
        _ if OPERATORS.contains(&source) => (Kind::Operator, source.into()),
        _ => return Err(unexpected(token, source)),
    }))
}

fn unexpected(token: &TokenWithSpan, source: &str) -> ParseError {
    ParseError::syntax(token.span.start, &format!("MySQL takes no {source:.40} here"))
}

fn is_digits_after(prefix: &str, text: &str, radix: u32) -> bool {
    text.strip_prefix(prefix)
        .is_some_and(|digits| !digits.is_empty() && digits.chars().all(|c| c.is_digit(radix)))
}

fn is_number(text: &str) -> bool {
    text.starts_with(|c: char| c.is_ascii_digit() || c == '.') && text.parse::<f64>().is_ok()
}

/// `0x41`, `x'41'` or `b'101'`.
fn is_bytes(text: &str) -> bool {
    let inside =
        text.strip_prefix(['x', 'X', 'b', 'B']).and_then(|rest| rest.strip_prefix('\'')?.strip_suffix('\''));
    is_digits_after("0x", text, 16)
        || inside.is_some_and(|digits| digits.chars().all(|c| c.is_ascii_hexdigit()))
}

fn name(word: &Word) -> Result<String> {
    let is_plain = word.value.starts_with(|c: char| c.is_ascii_alphabetic() || c == '_')
        && word.value.chars().all(|c| c.is_ascii_alphanumeric() || c == '_');
    if is_plain && word.quote_style.is_none() {
        return Ok(word.value.clone());
    }
    check_name(&word.value).map(|()| quoted(&word.value))
}

/// Refuses a name whose end some lexer could miss, even in quotes: one that ends its text at a NUL,
/// or lets a backslash escape a back-quote.
pub fn check_name(name: &str) -> Result<()> {
    if name.contains('\0') || name.contains("\\`") || name.ends_with('\\') {
        return Err(ParseError::Unsafe("a name with a NUL, or with a backslash before its quote".into()));
    }
    Ok(())
}

/// Whether a comment is an optimiser hint, or a directive to Vitess's planner.
pub(super) fn is_hint(comment: &str) -> bool {
    comment.starts_with('+') || comment.starts_with("vt+")
}

/// A server has a lexer of its own for hints, so a hint may hold nothing that could hide its end.
fn hint(text: &str) -> Result<String> {
    let mut open_quote = None;
    for c in text.chars() {
        match c {
            '\'' | '"' | '`' if open_quote.is_none_or(|open| open == c) => {
                open_quote = open_quote.xor(Some(c))
            }
            _ if c.is_ascii_alphanumeric() || c.is_ascii_whitespace() || "_+-,.()=@".contains(c) => {}
            _ => return unsupported(format!("{c:?} in a hint")),
        }
    }
    if open_quote.is_some() {
        return unsupported("a hint with a quote that is never closed");
    }
    Ok(format!("/*{}*/", text.replace(|c: char| c.is_ascii_whitespace(), " ")))
}
