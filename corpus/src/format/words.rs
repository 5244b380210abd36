//! A cursor over the tokens of a set-up statement or a directive.
//!
//! Set-up statements are read from tokens rather than from sqlparser's tree, which lacks many of
//! the options that dumps write.

use std::cell::OnceCell;
use std::ops::Range;

use shardiff_model::{ColumnType, Type, Value, sql};
use sqlparser::dialect::MySqlDialect;
use sqlparser::tokenizer::{Location, Token, TokenWithSpan};

use crate::error::{Result, offset_of};
use crate::{Problem, encoding};

/// A longer statement would take too much memory as tokens. Dumps keep theirs under a megabyte.
const MAX_BYTES: usize = 16 << 20;

pub(crate) struct Words<'a> {
    text: &'a str,
    /// Where `text` starts in its file.
    base: usize,
    tokens: Vec<TokenWithSpan>,
    offsets: OnceCell<Vec<usize>>,
    pub(crate) position: usize,
}

/// A function that reads the clock. A case holds its value in its place.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Clock {
    Now,
    Today,
    UtcNow,
    UtcToday,
    UnixTime,
}

/// The letters that the text starts with, in upper case.
pub(crate) fn first_word(text: &str) -> String {
    text.split(|c: char| !c.is_ascii_alphabetic()).next().unwrap_or_default().to_ascii_uppercase()
}

fn is_word(token: &Token, wanted: &str) -> bool {
    matches!(token, Token::Word(word) if word.quote_style.is_none() && word.value.eq_ignore_ascii_case(wanted))
}

/// The byte offsets of places that come in the order of the text.
fn offsets(text: &str, places: impl Iterator<Item = Location>) -> Vec<usize> {
    let (mut chars, mut here) = (text.char_indices().peekable(), (1, 1));
    let offset = |place: Location| {
        while here < (place.line, place.column)
            && let Some((_, c)) = chars.next()
        {
            here = if c == '\n' { (here.0 + 1, 1) } else { (here.0, here.1 + 1) };
        }
        chars.peek().map_or(text.len(), |(offset, _)| *offset)
    };
    places.map(offset).collect()
}

impl<'a> Words<'a> {
    /// The inside of a versioned comment is read as if it were not in one.
    pub(crate) fn new(text: &'a str, base: usize) -> Result<Self> {
        if text.len() > MAX_BYTES {
            return Err(
                Problem::TooLarge(format!("this statement is longer than {} MiB", MAX_BYTES >> 20)).at(base)
            );
        }
        let mut tokens = sql::tokenize(&MySqlDialect {}, text).map_err(|error| {
            Problem::Syntax(error.message)
                .at(base + offset_of(text, error.location.line as usize, error.location.column as usize))
        })?;
        tokens.retain(|token| !matches!(token.token, Token::Whitespace(_)));
        Ok(Self { text, base, tokens, offsets: OnceCell::new(), position: 0 })
    }

    pub(crate) fn peek(&self, ahead: usize) -> &Token {
        self.tokens.get(self.position + ahead).map_or(&Token::EOF, |token| &token.token)
    }

    pub(crate) fn next(&mut self) -> Token {
        self.position += 1;
        self.tokens.get(self.position - 1).map_or(Token::EOF, |token| token.token.clone())
    }

    pub(crate) fn is_done(&self) -> bool {
        self.position >= self.tokens.len()
    }

    /// Where the token at `position` starts in the text.
    fn offset(&self, position: usize) -> usize {
        let offsets =
            self.offsets.get_or_init(|| offsets(self.text, self.tokens.iter().map(|token| token.span.start)));
        offsets.get(position).copied().unwrap_or(self.text.len())
    }

    /// The text from one token up to another, and where it starts in the file.
    pub(crate) fn between(&self, from: usize, to: usize) -> (&'a str, usize) {
        (&self.text[self.offset(from)..self.offset(to).max(self.offset(from))], self.base + self.offset(from))
    }

    pub(crate) fn rest(&self) -> (&'a str, usize) {
        self.between(self.position, usize::MAX)
    }

    /// Where in the text each token is.
    pub(crate) fn ranges(&self) -> Vec<Range<usize>> {
        let ends = offsets(self.text, self.tokens.iter().map(|token| token.span.end));
        ends.into_iter().enumerate().map(|(position, end)| self.offset(position)..end).collect()
    }

    pub(crate) fn has_word(&self, wanted: &str) -> bool {
        self.tokens.iter().any(|token| is_word(&token.token, wanted))
    }

    pub(crate) fn fail_at<T>(&self, position: usize, problem: Problem) -> Result<T> {
        Err(problem.at(self.base + self.offset(position)))
    }

    pub(crate) fn bad_data<T>(&self, position: usize, message: impl Into<String>) -> Result<T> {
        self.fail_at(position, Problem::Data(message.into()))
    }

    pub(crate) fn expected<T>(&self, what: &str) -> Result<T> {
        let found =
            if self.is_done() { "the end".into() } else { format!("{:.40}", self.peek(0).to_string()) };
        self.fail_at(self.position, Problem::Syntax(format!("expected {what}, found {found}")))
    }

    /// The next token in upper case, if it is a word without quotes.
    pub(crate) fn keyword(&self) -> String {
        match self.peek(0) {
            Token::Word(word) if word.quote_style.is_none() => word.value.to_ascii_uppercase(),
            _ => String::new(),
        }
    }

    /// The function of the clock that the next token names, if any.
    pub(crate) fn clock(&self) -> Option<Clock> {
        Some(match &*self.keyword() {
            "NOW" | "CURRENT_TIMESTAMP" | "LOCALTIME" | "LOCALTIMESTAMP" | "SYSDATE" => Clock::Now,
            "CURDATE" | "CURRENT_DATE" => Clock::Today,
            "UTC_TIMESTAMP" => Clock::UtcNow,
            "UTC_DATE" => Clock::UtcToday,
            "UNIX_TIMESTAMP" => Clock::UnixTime,
            _ => return None,
        })
    }

    /// Takes these words, which spaces separate, if they all come next.
    pub(crate) fn eat(&mut self, phrase: &str) -> bool {
        let found = phrase.split(' ').enumerate().all(|(ahead, wanted)| is_word(self.peek(ahead), wanted));
        self.position += if found { phrase.split(' ').count() } else { 0 };
        found
    }

    pub(crate) fn eat_any(&mut self, phrases: &[&str]) -> bool {
        phrases.iter().any(|phrase| self.eat(phrase))
    }

    pub(crate) fn eat_token(&mut self, token: &Token) -> bool {
        let found = self.peek(0) == token;
        self.position += usize::from(found);
        found
    }

    pub(crate) fn expect(&mut self, token: &Token) -> Result<()> {
        if self.eat_token(token) { Ok(()) } else { self.expected(&token.to_string()) }
    }

    pub(crate) fn finish(&self) -> Result<()> {
        if self.is_done() {
            Ok(())
        } else {
            self.expected("the end of the statement (is a semicolon missing?)")
        }
    }

    /// Refuses a statement that runs on into the next, which could otherwise be stepped over whole.
    pub(crate) fn check_alone(&mut self) -> Result<()> {
        const ANYWHERE: &[&str] = &["INSERT", "CREATE", "SELECT"];
        const OPENING_A_LINE: &[&str] = &[
            "ALTER", "DELETE", "DROP", "LOAD", "RENAME", "REPLACE", "ROLLBACK", "SET", "TRUNCATE", "UPDATE",
            "USE",
        ];
        self.position = 1;
        while !self.is_done() {
            let word = self.keyword();
            let opens_line =
                self.tokens[self.position].span.start.line > self.tokens[self.position - 1].span.end.line;
            if ANYWHERE.contains(&&*word) || (opens_line && OPENING_A_LINE.contains(&&*word)) {
                return self.finish();
            }
            self.skip();
        }
        self.position = 0;
        Ok(())
    }

    /// The line and the column of the first `table.name`, or of the first `name` that stands alone.
    pub(crate) fn place_of(&self, table: Option<&str>, name: &str) -> Option<(usize, usize)> {
        let is = |ahead: usize, wanted: &str| matches!(self.peek(ahead), Token::Word(word) if word.value == wanted);
        let is_dot = |ahead: usize| self.peek(ahead) == &Token::Period;
        let position = (1..self.tokens.len()).find(|&at| match table {
            Some(table) => is(at, table) && is_dot(at + 1) && is(at + 2, name),
            None => is(at, name) && !is_dot(at - 1),
        })?;
        let start = self.tokens[position].span.start;
        Some((start.line as usize, start.column as usize))
    }

    pub(crate) fn name(&mut self) -> Result<String> {
        let name = match self.peek(0) {
            Token::Word(word) => word.value.clone(),
            Token::SingleQuotedString(text) | Token::DoubleQuotedString(text) => text.clone(),
            _ => return self.expected("a name"),
        };
        let name = encoding::as_text(name);
        if name.is_empty()
            || name.chars().count() > 64
            || name.contains(char::is_control)
            || name.ends_with(' ')
        {
            return self.expected("a name of 1 to 64 printable characters");
        }
        self.position += 1;
        if self.peek(0) == &Token::Period {
            let why =
                format!("a case may not use a name that another database qualifies; remove \"{name}.\"");
            return self.fail_at(self.position - 1, Problem::Forbidden(why));
        }
        Ok(name)
    }

    /// Steps over one token, or over a whole group in parentheses, and returns it as text.
    pub(crate) fn skip(&mut self) -> String {
        let (mut depth, mut text) = (0, String::new());
        loop {
            match self.next() {
                Token::EOF => return text,
                Token::SingleQuotedString(string)
                | Token::DoubleQuotedString(string)
                | Token::NationalStringLiteral(string) => text += &Value::text(string).to_string(),
                Token::Word(word) if word.quote_style.is_some() => {
                    text += &sql::Identifier(&word.value).to_string()
                }
                token => {
                    depth += i64::from(token == Token::LParen) - i64::from(token == Token::RParen);
                    text += &token.to_string();
                }
            }
            if depth <= 0 {
                return text;
            }
        }
    }

    pub(crate) fn at_item_end(&self) -> bool {
        matches!(self.peek(0), Token::Comma | Token::RParen | Token::EOF)
    }

    pub(crate) fn skip_item(&mut self) {
        while !self.at_item_end() {
            self.skip();
        }
    }

    /// `(item, item, …)`.
    pub(crate) fn list<T>(&mut self, mut item: impl FnMut(&mut Self) -> Result<T>) -> Result<Vec<T>> {
        self.expect(&Token::LParen)?;
        let mut items = Vec::new();
        while !self.eat_token(&Token::RParen) {
            if !items.is_empty() && !self.eat_token(&Token::Comma) {
                return self.expected("a comma or )");
            }
            items.push(item(self)?);
        }
        Ok(items)
    }

    pub(crate) fn whole_number(&mut self) -> Result<u64> {
        if let Token::Number(digits, _) = self.peek(0)
            && let Ok(number) = digits.parse()
        {
            self.position += 1;
            return Ok(number);
        }
        self.expected("a whole number")
    }

    /// A literal that is to go into a column. A hexadecimal or a bit literal is a number in a numeric
    /// column, and bytes in any other.
    pub(crate) fn literal_for(&mut self, declared: &ColumnType) -> Result<Value> {
        let is_number = declared.ty().is_some_and(Type::is_number);
        let value = match self.peek(0) {
            Token::HexStringLiteral(digits) if is_number => {
                u64::from_str_radix(digits, 16).ok().map(|bits| Value::whole(bits.into()))
            }
            Token::SingleQuotedByteStringLiteral(bits) if declared.ty().is_some_and(Type::is_text) => {
                Value::from_bits(bits)
            }
            _ => return self.literal(),
        };
        let Some(value) = value else { return self.expected("a literal of at most 64 bits") };
        self.position += 1;
        Ok(value)
    }

    pub(crate) fn literal(&mut self) -> Result<Value> {
        let start = self.position;
        let introduced = matches!(self.peek(0), Token::Word(word) if word.value.starts_with('_') || ["DATE", "TIMESTAMP"].contains(&&*self.keyword()));
        let is_recoded = self.keyword().starts_with('_')
            && !["_UTF8", "_BINARY"].iter().any(|plain| self.keyword().starts_with(plain));
        self.position += usize::from(introduced);
        let sign = if self.eat_token(&Token::Minus) {
            "-"
        } else if self.eat_token(&Token::Plus) {
            "+"
        } else {
            ""
        };
        let keyword = self.keyword();
        let value = match (self.next(), sign) {
            (Token::Number(digits, false), _) => Value::number(&format!("{sign}{digits}")),
            (
                Token::SingleQuotedString(text)
                | Token::DoubleQuotedString(text)
                | Token::NationalStringLiteral(text),
                "",
            ) => Some(Value::text(text)),
            (Token::HexStringLiteral(digits), "") => Value::from_hex(&digits),
            (Token::SingleQuotedByteStringLiteral(bits), "") => {
                u64::from_str_radix(&bits, 2).ok().map(|bits| Value::whole(bits.into()))
            }
            (_, "") if keyword == "NULL" => Some(Value::Null),
            (_, "") if keyword == "TRUE" || keyword == "FALSE" => Some((keyword == "TRUE").into()),
            _ => None,
        };
        // Under another introducer, bytes that are not ASCII stand for other characters.
        if let Some(value) = value.filter(|value| !is_recoded || value.plain().is_ascii()) {
            return Ok(value);
        }
        self.position = start;
        self.expected("a number, a string or NULL")
    }
}
