//! A short cut to sqlparser's tokens, for the one-line ASCII that case files mostly hold.
//!
//! It takes a fifth of the time of sqlparser's tokenizer, and leaves to it all that needs any care:
//! comments, escapes, quoted names, prefixes and exponents.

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
    matches!(byte, b'<' | b'>' | b'=' | b'+' | b'-' | b'*' | b'/')
}

/// The longest start of the text that is all such bytes.
fn run(text: &str, is_in: impl Fn(u8) -> bool) -> &str {
    &text[..text.bytes().position(|byte| !is_in(byte)).unwrap_or(text.len())]
}

/// The tokens of a text in MySQL's dialect, without its spaces, or `None` if it is not plain.
#[doc(hidden)]
pub fn plain_tokens(text: &str) -> Option<Vec<TokenWithSpan>> {
    if !text.is_ascii() {
        return None;
    }
    let (mut tokens, mut start) = (Vec::with_capacity(text.len().min(4096) / 2), 0);
    let place = |offset: usize| Location { line: 1, column: offset as u64 + 1 };
    loop {
        start += run(&text[start..], |byte| byte == b' ').len();
        if start == text.len() {
            return Some(tokens);
        }
        let (token, length) = first(&text[start..])?;
        let follows_word = || matches!(tokens.last(), Some(TokenWithSpan { token: Token::Word(_), span }) if span.end == place(start));
        if token == Token::Period && !follows_word() {
            return None;
        }
        tokens.push(TokenWithSpan { token, span: Span { start: place(start), end: place(start + length) } });
        start += length;
    }
}

/// The first token, and its length.
fn first(text: &str) -> Option<(Token, usize)> {
    let byte = |offset: usize| text.as_bytes().get(offset).copied().unwrap_or(b' ');
    Some(match byte(0) {
        b'(' => (Token::LParen, 1),
        b')' => (Token::RParen, 1),
        b',' => (Token::Comma, 1),
        b'.' if byte(1).is_ascii_alphabetic() || byte(1) == b'*' => (Token::Period, 1),
        b'A'..=b'Z' | b'a'..=b'z' => {
            let word = run(text, is_in_word);
            if byte(word.len()) == b'\'' {
                return None;
            }
            (Token::Word(Word { value: word.into(), quote_style: None, keyword: keyword(word)? }), word.len())
        }
        b'0'..=b'9' => {
            let number = run(text, |byte| is_in_word(byte) || byte == b'.');
            let (whole, fraction) = number.split_once('.').unwrap_or((number, "0"));
            if fraction.is_empty() || !whole.bytes().chain(fraction.bytes()).all(|byte| byte.is_ascii_digit())
            {
                return None;
            }
            (Token::Number(number.into(), false), number.len())
        }
        b'\'' => {
            let string = run(&text[1..], |byte| !matches!(byte, b'\'' | b'\\' | b'\n'));
            if byte(string.len() + 1) != b'\'' || byte(string.len() + 2) == b'\'' {
                return None;
            }
            (Token::SingleQuotedString(string.into()), string.len() + 2)
        }
        _ => {
            let spelling = run(text, is_in_operator);
            (operator(spelling)?, spelling.len())
        }
    })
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

    #[test]
    fn any_four_pieces_give_the_same_tokens_or_none() {
        let pieces = [
            " ", "x", "e", "N", "in", "_", "0", "12", ".", "'", "''", "'a'", "\\", "(", ",", "<", ">", "=",
            "-", "+", "*", "/", "\n", "$",
        ];
        let text = |number: usize| {
            (0..4).map(|place| pieces[number / pieces.len().pow(place) % pieces.len()]).collect()
        };
        let texts = (0..pieces.len().pow(4)).map(text);
        assert!(texts.filter(|text: &String| agrees(text)).count() > 10_000);
    }

    #[test]
    fn a_usual_query_takes_the_short_cut() {
        assert!(agrees("SELECT t.*, COUNT(*) FROM t WHERE t.a <=> -1.50 AND s NOT IN ('', 'a b')"));
        assert!(ALL_KEYWORDS.iter().filter(|word| agrees(&word.to_lowercase())).count() > 1000);
    }
}
