//! Tokens, checked against the limits and the safety rules before anything recurses on them.

use sqlparser::keywords::Keyword;
use sqlparser::tokenizer::{Token, TokenWithSpan, Tokenizer, Whitespace};

use super::{ParseError, Result, dialect, plain_tokens};
use crate::sql::names::is_reserved;

const MAX_BYTES: usize = 1 << 20;
/// Of parentheses and CASE. MySQL itself stops at 63 nested selects.
pub(super) const MAX_NESTING: usize = 100;
/// Each operator of a chain such as `a + b + c` makes the tree one level deeper.
const MAX_CHAIN: usize = 1000;

/// The words that MySQL does not reserve but that the parser needs. Any other is a plain name,
/// whatever it means in other dialects.
const SOFT_KEYWORDS: &[Keyword] = {
    use Keyword::*;
    &[
        ANY,
        SOME,
        END,
        ESCAPE,
        UNKNOWN,
        CAST,
        EXTRACT,
        SUBSTRING,
        SUBSTR,
        TRIM,
        CEIL,
        FLOOR,
        DATE,
        TIME,
        TIMESTAMP,
        DATETIME,
        SIGNED,
        YEAR,
        QUARTER,
        MONTH,
        WEEK,
        DAY,
        HOUR,
        MINUTE,
        SECOND,
        MICROSECOND,
        CURRENT,
        PRECEDING,
        FOLLOWING,
        UNBOUNDED,
        ROLLUP,
        SHARE,
        FULL,
    ]
};

const JSON_TABLE_KEYWORDS: &[Keyword] =
    &[Keyword::COLUMNS, Keyword::ERROR, Keyword::NESTED, Keyword::ORDINALITY, Keyword::PATH];

fn keyword(token: &TokenWithSpan) -> Keyword {
    if let Token::Word(word) = &token.token { word.keyword } else { Keyword::NoKeyword }
}

pub(super) fn too_deep() -> ParseError {
    ParseError::TooLarge(format!("it nests more than {MAX_NESTING} levels deep"))
}

/// Whether the text starts as an INSERT, a REPLACE, an UPDATE or a DELETE does.
pub fn is_write(text: &str) -> bool {
    const VERBS: [Keyword; 4] = [Keyword::INSERT, Keyword::REPLACE, Keyword::UPDATE, Keyword::DELETE];
    if text.starts_with("SELECT") || text.starts_with('(') || text.len() > MAX_BYTES {
        return ["INSERT", "REPLAC", "UPDATE", "DELETE"].iter().any(|verb| text.starts_with(verb));
    }
    let (first, _) = text.split_once(' ').unwrap_or_default();
    if first != "WITH" && !first.is_empty() && first.bytes().all(|byte| byte.is_ascii_uppercase()) {
        return ["INSERT", "REPLACE", "UPDATE", "DELETE"].contains(&first);
    }
    let tokens = plain_tokens(text).unwrap_or_else(|| {
        let mut tokens = Vec::new();
        // The tokens before a mistake are enough.
        let _ = Tokenizer::new(&dialect::MySql, text).tokenize_with_location_into_buf(&mut tokens);
        tokens
    });
    let (mut depth, mut is_after_with) = (0, false);
    for token in tokens {
        match token.token {
            Token::LParen if is_after_with => depth += 1,
            Token::RParen if is_after_with => depth -= 1,
            Token::Whitespace(_) => {}
            Token::Word(word) if depth == 0 && word.keyword == Keyword::WITH => is_after_with = true,
            Token::Word(word) if depth == 0 && (!is_after_with || word.keyword == Keyword::SELECT) => {
                return VERBS.contains(&word.keyword);
            }
            Token::Word(word) if depth == 0 && VERBS[2..].contains(&word.keyword) => return true,
            _ if is_after_with => {}
            _ => return false,
        }
    }
    false
}

/// Takes out the INTO that follows INSERT. Any other could write a file.
fn drop_opening_into(tokens: &mut Vec<TokenWithSpan>) {
    use Keyword::{DELAYED, HIGH_PRIORITY, IGNORE, INSERT, INTO, LOW_PRIORITY, REPLACE};

    let is_opening = |token: &TokenWithSpan| {
        matches!(token.token, Token::Whitespace(_))
            || matches!(keyword(token), INSERT | REPLACE | IGNORE | LOW_PRIORITY | HIGH_PRIORITY | DELAYED)
    };
    if let Some(position) = tokens.iter().position(|token| !is_opening(token))
        && keyword(&tokens[position]) == INTO
    {
        tokens.remove(position);
    }
}

/// The tokens of a statement, without white space, and with MySQL's synonyms spelled one way.
pub(super) fn read(text: &str, is_write: bool) -> Result<Vec<TokenWithSpan>> {
    if text.len() > MAX_BYTES {
        return Err(ParseError::TooLarge(format!("it is longer than {MAX_BYTES} bytes")));
    }
    let any_tokens = || Tokenizer::new(&dialect::MySql, text).tokenize_with_location();
    let mut tokens = plain_tokens(text).map_or_else(any_tokens, Ok).map_err(|error| {
        let (line, column) = (error.location.line as usize, error.location.column as usize);
        ParseError::Syntax { line, column, message: format!("syntax error: {}", error.message) }
    })?;
    if is_write {
        drop_opening_into(&mut tokens);
    }
    tokens.iter().try_for_each(|token| check_safety(&token.token))?;
    tokens.retain(|token| !matches!(token.token, Token::Whitespace(_)));
    tokens.pop_if(|last| last.token == Token::SemiColon);
    let mut is_after_json_table = false;
    for position in 0..tokens.len() {
        let (before, rest) = tokens.split_at_mut(position);
        let own = keyword(&rest[0]);
        is_after_json_table |= own == Keyword::JSON_TABLE;
        let is_needed = (is_after_json_table && JSON_TABLE_KEYWORDS.contains(&own))
            || (own == Keyword::MEMBER && rest.get(1).map(keyword) == Some(Keyword::OF));
        if !is_needed {
            respell(before.last().map(|token| &token.token), &mut rest[0].token);
        }
        if let Some(bits) = bit_literal(&rest[0].token) {
            rest[0].token = Token::SingleQuotedByteStringLiteral(bits);
        }
    }
    check_shape(&tokens)?;
    Ok(tokens)
}

fn check_safety(token: &Token) -> Result<()> {
    let forbidden = match token {
        Token::Whitespace(Whitespace::MultiLineComment(text))
            if text.starts_with('!') || text.starts_with("M!") =>
        {
            "an executable comment in its query"
        }
        Token::Whitespace(Whitespace::MultiLineComment(hints)) if hints.starts_with('+') => {
            return check_hints(hints);
        }
        Token::Word(word) if word.keyword == Keyword::INTO => "INTO",
        Token::Word(word) if word.value.eq_ignore_ascii_case("LOAD_FILE") => "LOAD_FILE",
        Token::Word(word) if word.quote_style.is_none() && word.value.contains('@') => "variables",
        Token::AtSign | Token::AtAt | Token::Assignment => "variables",
        _ => return Ok(()),
    };
    Err(ParseError::Unsafe(forbidden.into()))
}

/// A hint only steers a server's optimiser, unless it sets a variable that the answer depends on.
fn check_hints(hints: &str) -> Result<()> {
    for setting in hints.to_ascii_lowercase().split("set_var").skip(1) {
        let name = setting.trim_start_matches(|c: char| c == '(' || c.is_whitespace());
        let name = name.split(|c: char| !c.is_ascii_alphanumeric() && c != '_').next().unwrap_or_default();
        if !["optimizer_", "join_", "eq_range_", "sort_buffer_"].iter().any(|prefix| name.starts_with(prefix))
        {
            return Err(ParseError::Unsupported(format!("the hint SET_VAR({name})")));
        }
    }
    Ok(())
}

/// The digits of `0b101`, which the tokenizer takes for a name.
fn bit_literal(token: &Token) -> Option<String> {
    let Token::Word(word) = token else { return None };
    let bits = word.value.strip_prefix("0b").filter(|_| word.quote_style.is_none())?;
    (!bits.is_empty() && bits.bytes().all(|bit| matches!(bit, b'0' | b'1'))).then(|| bits.into())
}

fn respell(previous: Option<&Token>, token: &mut Token) {
    let after_operand = || match previous {
        Some(Token::Word(word)) => matches!(word.keyword, Keyword::NoKeyword | Keyword::END | Keyword::NULL),
        Some(token) => matches!(token, Token::RParen | Token::Number(..) | Token::SingleQuotedString(_)),
        None => false,
    };
    match token {
        Token::StringConcat => *token = Token::make_keyword("OR"),
        Token::Overlap => *token = Token::make_keyword("AND"),
        Token::Word(word) if word.keyword == Keyword::NoKeyword => {}
        Token::Word(word) if previous == Some(&Token::Period) => word.keyword = Keyword::NoKeyword,
        Token::Word(word) if word.keyword == Keyword::MOD && after_operand() => *token = Token::Mod,
        Token::Word(word) if !is_reserved(&word.value) && !SOFT_KEYWORDS.contains(&word.keyword) => {
            word.keyword = Keyword::NoKeyword;
        }
        _ => {}
    }
}

/// Bounds the depth of the tree that these tokens can make.
fn check_shape(tokens: &[TokenWithSpan]) -> Result<()> {
    // The depth at which each open group began, and the depth of the present operand.
    let (mut groups, mut depth) = (Vec::new(), 0);
    let mut arms = 0;
    for token in tokens {
        match (&token.token, keyword(token)) {
            (Token::SemiColon, _) => {
                return Err(ParseError::Unsafe("a second statement in its query".into()));
            }
            (Token::LParen, _) | (_, Keyword::CASE) => groups.push(depth),
            (Token::RParen, _) | (_, Keyword::END) => depth = groups.pop().unwrap_or(depth),
            (Token::Comma, _) | (_, Keyword::WHEN | Keyword::SELECT) => {
                depth = groups.last().copied().unwrap_or(0)
            }
            (_, Keyword::UNION | Keyword::INTERSECT | Keyword::EXCEPT) => arms += 1,
            (Token::Word(_), Keyword::NoKeyword) => {}
            (Token::Period | Token::Number(..) | Token::SingleQuotedString(_), _) => {}
            _ => depth += 1,
        }
        if groups.len() > MAX_NESTING {
            return Err(too_deep());
        }
        if depth + arms > MAX_CHAIN {
            return Err(ParseError::TooLarge(format!("it chains more than {MAX_CHAIN} operators")));
        }
    }
    Ok(())
}
