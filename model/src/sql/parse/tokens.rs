//! Tokens, checked against the limits and the safety rules before anything recurses on them.

use sqlparser::dialect::Dialect;
use sqlparser::keywords::Keyword;
use sqlparser::tokenizer::{Token, TokenWithSpan, Tokenizer, TokenizerError, Whitespace};

use super::{ParseError, Result, dialect, guard};
use crate::names::is_reserved;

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
    if text.len() > MAX_BYTES {
        return ["INSERT", "REPLACE", "UPDATE", "DELETE"].iter().any(|verb| text.starts_with(verb));
    }
    let mut tokens = Vec::new();
    // The tokens before a mistake are enough.
    let _ = Tokenizer::new(&dialect::MySql, text).tokenize_with_location_into_buf(&mut tokens);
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

/// The position of the INTO that follows INSERT. Any other could write a file.
fn opening_into(tokens: &[TokenWithSpan], is_write: bool) -> Option<usize> {
    use Keyword::{DELAYED, HIGH_PRIORITY, IGNORE, INSERT, INTO, LOW_PRIORITY, REPLACE};

    let is_opening = |token: &TokenWithSpan| {
        matches!(token.token, Token::Whitespace(_))
            || matches!(keyword(token), INSERT | REPLACE | IGNORE | LOW_PRIORITY | HIGH_PRIORITY | DELAYED)
    };
    let position = tokens.iter().position(|token| !is_opening(token))?;
    (is_write && keyword(&tokens[position]) == INTO).then_some(position)
}

/// sqlparser's tokens, with MySQL's escapes. sqlparser's own would make control characters of `\a` and `\f`.
pub fn tokenize(
    dialect: &dyn Dialect,
    text: &str,
) -> std::result::Result<Vec<TokenWithSpan>, TokenizerError> {
    let mut tokens = Tokenizer::new(dialect, text).with_unescape(false).tokenize_with_location()?;
    for token in &mut tokens {
        match &mut token.token {
            Token::SingleQuotedString(text) | Token::NationalStringLiteral(text) => unescape(text, '\''),
            Token::DoubleQuotedString(text) => unescape(text, '"'),
            Token::Word(word) if word.value.contains('`') => word.value = word.value.replace("``", "`"),
            _ => {}
        }
    }
    Ok(tokens)
}

fn unescape(text: &mut String, quote: char) {
    let written = std::mem::take(text);
    let mut chars = written.chars();
    while let Some(c) = chars.next() {
        let escaped = if c == '\\' || c == quote { chars.next() } else { None };
        match escaped {
            Some('0') => text.push('\0'),
            Some('b') => text.push('\x08'),
            Some('n') => text.push('\n'),
            Some('r') => text.push('\r'),
            Some('t') => text.push('\t'),
            Some('Z') => text.push('\x1a'),
            // These keep their backslash, for LIKE.
            Some(wildcard @ ('%' | '_')) => text.extend([c, wildcard]),
            other => text.push(other.unwrap_or(c)),
        }
    }
}

/// The tokens of a statement, without white space, and with MySQL's synonyms spelled one way.
pub(super) fn read(text: &str, is_write: bool) -> Result<Vec<TokenWithSpan>> {
    for_parser(checked(text, is_write)?, is_write)
}

/// Every token of a statement, once none is found that is unsafe wherever it stands.
pub(super) fn checked(text: &str, is_write: bool) -> Result<Vec<TokenWithSpan>> {
    if text.len() > MAX_BYTES {
        return Err(ParseError::TooLarge(format!("it is longer than {MAX_BYTES} bytes")));
    }
    let mut tokens = tokenize(&dialect::MySql, text)
        .map_err(|error| ParseError::syntax(error.location, &error.message))?;
    let opening = opening_into(&tokens, is_write);
    let others = tokens.iter().enumerate().filter(|(position, _)| Some(*position) != opening);
    others.into_iter().try_for_each(|(_, token)| check_safety(token))?;
    quote_parts_of_names(&mut tokens);
    Ok(tokens)
}

/// To MySQL a reserved word beside a period is a name, as in `order.key`.
fn quote_parts_of_names(tokens: &mut [TokenWithSpan]) {
    let mut follows_period = false;
    for position in 0..tokens.len() {
        let precedes_period = tokens.get(position + 1).is_some_and(|next| next.token == Token::Period);
        match &mut tokens[position].token {
            Token::Whitespace(_) => continue,
            Token::Word(word) if (follows_period || precedes_period) && is_reserved(&word.value) => {
                (word.quote_style, word.keyword) = (Some('`'), Keyword::NoKeyword);
            }
            _ => {}
        }
        follows_period = tokens[position].token == Token::Period;
    }
}

fn for_parser(mut tokens: Vec<TokenWithSpan>, is_write: bool) -> Result<Vec<TokenWithSpan>> {
    if let Some(position) = opening_into(&tokens, is_write) {
        tokens.remove(position);
    }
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

fn check_safety(token: &TokenWithSpan) -> Result<()> {
    let forbidden = match &token.token {
        // MySQL's, MariaDB's and TiDB's.
        Token::Whitespace(Whitespace::MultiLineComment(text))
            if ["!", "M!", "T!"].iter().any(|mark| text.starts_with(mark)) =>
        {
            "an executable comment in its query"
        }
        Token::Whitespace(Whitespace::MultiLineComment(hints)) if guard::is_hint(hints) => {
            return check_hints(hints);
        }
        Token::Whitespace(Whitespace::SingleLineComment { prefix, comment })
            if prefix == "--"
                && let Some(space) = comment.chars().next().filter(|first| !first.is_ascii()) =>
        {
            let message = format!(
                "-- is followed by U+{:04X} and not by a plain space, so MySQL reads no comment here",
                u32::from(space)
            );
            return Err(ParseError::syntax(token.span.start, &message));
        }
        Token::Word(word) if word.keyword == Keyword::INTO => "INTO",
        Token::Word(word) if word.value.eq_ignore_ascii_case("LOAD_FILE") => "LOAD_FILE",
        Token::Word(word) if word.quote_style.is_none() && word.value.contains('@') => "variables",
        Token::AtSign | Token::AtAt | Token::Assignment => "variables",
        _ => return Ok(()),
    };
    Err(ParseError::Unsafe(forbidden.into()))
}

/// A hint only steers a server's optimiser, unless it sets a variable that the answer depends on or
/// claims a share of the server.
fn check_hints(hints: &str) -> Result<()> {
    let hints = hints.to_ascii_lowercase();
    if hints.contains("resource_group") {
        return Err(ParseError::Unsafe("the hint RESOURCE_GROUP".into()));
    }
    for setting in hints.split("set_var").skip(1) {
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
