//! A short cut to sqlparser's tokens, for the one-line SQL that case files mostly hold.
//!
//! It takes a fifth of the time of sqlparser's tokenizer, and leaves to it all that needs any care:
//! comments, backslashes, most prefixes, and names that are neither ASCII nor quoted.

use std::sync::LazyLock;

use sqlparser::keywords::{ALL_KEYWORDS, ALL_KEYWORDS_INDEX, Keyword};
use sqlparser::tokenizer::{Location, Span, Token, TokenWithSpan, Word};

static KEYWORDS: LazyLock<foldhash::HashMap<&[u8], Keyword>> = LazyLock::new(|| {
    ALL_KEYWORDS.iter().map(|word| word.as_bytes()).zip(ALL_KEYWORDS_INDEX.iter().copied()).collect()
});

fn is_in_word(byte: u8) -> bool {
    byte.is_ascii_alphanumeric() || byte == b'_'
}

fn is_in_operator(byte: u8) -> bool {
    matches!(byte, b'<' | b'>' | b'=' | b'+' | b'-' | b'*' | b'/' | b'%' | b'&' | b'|' | b'^' | b'~')
}

/// The longest start of the text that is all such bytes.
fn run(text: &str, is_in: impl Fn(u8) -> bool) -> &str {
    &text[..text.bytes().position(|byte| !is_in(byte)).unwrap_or(text.len())]
}

/// The tokens of a text in MySQL's dialect, without its spaces, or `None` if it is not plain.
#[doc(hidden)]
pub fn plain_tokens(text: &str) -> Option<Vec<TokenWithSpan>> {
    let (mut tokens, is_ascii) = (Vec::with_capacity(text.len().min(4096) / 2), text.is_ascii());
    let (mut rest, mut end) = (text, Location { line: 1, column: 1 });
    loop {
        let spaces = run(rest, |byte| byte == b' ').len();
        rest = &rest[spaces..];
        if rest.is_empty() {
            return Some(tokens);
        }
        let (token, length) = first(rest)?;
        let follows_word =
            || spaces == 0 && matches!(tokens.last(), Some(TokenWithSpan { token: Token::Word(_), .. }));
        if matches!(token, Token::Period) && !follows_word() {
            return None;
        }
        let characters = if is_ascii { length } else { rest[..length].chars().count() };
        let start = Location { column: end.column + spaces as u64, ..end };
        end.column = start.column + characters as u64;
        tokens.push(TokenWithSpan { token, span: Span { start, end } });
        rest = &rest[length..];
    }
}

/// The first token, and its length.
fn first(text: &str) -> Option<(Token, usize)> {
    let byte = |offset: usize| text.as_bytes().get(offset).copied().unwrap_or(b' ');
    Some(match byte(0) {
        b'(' => (Token::LParen, 1),
        b')' => (Token::RParen, 1),
        b',' => (Token::Comma, 1),
        // After a period, X is a name and never the prefix of a string.
        b'.' if byte(2) == b'\'' => return None,
        b'.' if byte(1).is_ascii_alphabetic() || matches!(byte(1), b'*' | b'`') => (Token::Period, 1),
        b'X' | b'x' if byte(1) == b'\'' => {
            let (digits, length) = quoted(&text[1..], b'\'')?;
            (Token::HexStringLiteral(digits), length + 1)
        }
        b'A'..=b'Z' | b'a'..=b'z' | b'_' => {
            let word = run(text, is_in_word);
            if byte(word.len()) == b'\'' {
                return None;
            }
            (Token::Word(Word { value: word.into(), quote_style: None, keyword: keyword(word)? }), word.len())
        }
        b'0'..=b'9' => {
            let past_digits = |start: usize| {
                Some(start + run(&text[start..], |byte| byte.is_ascii_digit()).len())
                    .filter(|&end| end > start)
            };
            let mut length = past_digits(0)?;
            if byte(length) == b'.' {
                length = past_digits(length + 1)?;
            }
            if byte(length) == b'e' {
                length = past_digits(length + 1 + usize::from(byte(length + 1) == b'-'))?;
            }
            if is_in_word(byte(length)) {
                return None;
            }
            (Token::Number(text[..length].into(), false), length)
        }
        b'\'' => quoted(text, b'\'').map(|(string, length)| (Token::SingleQuotedString(string), length))?,
        b'`' => {
            let (value, length) = quoted(text, b'`')?;
            (Token::Word(Word { value, quote_style: Some('`'), keyword: Keyword::NoKeyword }), length)
        }
        _ => {
            let spelling = run(text, is_in_operator);
            (operator(spelling)?, spelling.len())
        }
    })
}

/// What stands between the quote that the text starts with and its partner, and the length of it all.
fn quoted(text: &str, quote: u8) -> Option<(String, usize)> {
    let (mut inside, mut rest) = (String::new(), &text[1..]);
    loop {
        let part = run(rest, |byte| byte != quote && !matches!(byte, b'\\' | b'\n'));
        inside.push_str(part);
        rest = rest[part.len()..].strip_prefix(char::from(quote))?;
        let Some(after_twin) = rest.strip_prefix(char::from(quote)) else {
            return Some((inside, text.len() - rest.len()));
        };
        inside.push(char::from(quote));
        rest = after_twin;
    }
}

fn keyword(word: &str) -> Option<Keyword> {
    let mut room = [0; 64];
    let upper = room.get_mut(..word.len())?;
    upper.copy_from_slice(word.as_bytes());
    upper.make_ascii_uppercase();
    Some(KEYWORDS.get(&*upper).copied().unwrap_or(Keyword::NoKeyword))
}

fn operator(spelling: &str) -> Option<Token> {
    Some(match spelling {
        "=" => Token::Eq,
        "<>" => Token::Neq,
        "<" => Token::Lt,
        "<=" => Token::LtEq,
        ">" => Token::Gt,
        ">=" => Token::GtEq,
        "<=>" => Token::Spaceship,
        "+" => Token::Plus,
        "-" => Token::Minus,
        "*" => Token::Mul,
        "/" => Token::Div,
        "%" => Token::Mod,
        "&" => Token::Ampersand,
        "|" => Token::Pipe,
        "^" => Token::Caret,
        "~" => Token::Tilde,
        "<<" => Token::ShiftLeft,
        ">>" => Token::ShiftRight,
        _ => return None,
    })
}

#[cfg(test)]
mod tests {
    use sqlparser::dialect::{Dialect, MySqlDialect};
    use sqlparser::tokenizer::Tokenizer;

    use super::*;

    /// Whether the short cut took the text.
    fn agrees(text: &str) -> bool {
        let Some(plain) = plain_tokens(text) else { return false };
        for dialect in [&super::super::dialect::MySql as &dyn Dialect, &MySqlDialect {}] {
            let mut whole = Tokenizer::new(dialect, text).tokenize_with_location().unwrap();
            whole.retain(|token| !matches!(token.token, Token::Whitespace(_)));
            assert_eq!(plain, whole, "{text}");
        }
        true
    }

    /// How many of the texts of so many pieces the short cut took.
    fn taken(pieces: &[&str], places: u32) -> usize {
        let text = |number: usize| {
            (0..places).map(|place| pieces[number / pieces.len().pow(place) % pieces.len()]).collect()
        };
        (0..pieces.len().pow(places)).map(text).filter(|text: &String| agrees(text)).count()
    }

    #[test]
    fn any_few_pieces_give_the_same_tokens_or_none() {
        let names_and_strings = [
            " ", "x", "e", "N", "U", "in", "_", "0", ".", "'", "''", "'é'", "`", "`in`", "é", "\\", "&",
            "\n", "$",
        ];
        let operators =
            [" ", "x", "1", "'a'", "(", ",", "<", ">", "=", "-", "+", "*", "/", "%", "&", "|", "^", "~"];
        let numbers = [" ", "0", "12", ".", "e", "E", "-", "x", "L", "_"];
        assert!(taken(&names_and_strings, 4) > 5000);
        assert!(taken(&operators, 4) > 5000);
        assert!(taken(&numbers, 5) > 5000);
    }

    #[test]
    fn a_usual_query_takes_the_short_cut() {
        assert!(agrees("SELECT t.*, COUNT(*) FROM t WHERE t.a <=> -1.50 AND s NOT IN ('', 'a b')"));
        assert!(agrees("SELECT `t`.`a``é` % 5e-1, ~b >> 1, _binary X'ff', 'it''s 語' FROM t"));
        assert!(ALL_KEYWORDS.iter().filter(|word| agrees(&word.to_lowercase())).count() > 1000);
    }
}
