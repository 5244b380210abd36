//! Makes a statement stand on its own, by writing in what it takes from its session.
//!
//! ```text
//! SELECT * FROM shop.t WHERE k = ? AND a = @a AND d < NOW()
//! SELECT * FROM t WHERE k = 5 AND a = 'x' AND d < TIMESTAMP '2026-01-15 12:00:00'
//! ```

use std::collections::HashMap;
use std::ops::Range;

use shardiff_model::Value;
use sqlparser::tokenizer::Token;

use crate::error::Result;
use crate::format::words::{Clock, Words};
use crate::{Problem, encoding};

/// A word after which a name is a table's.
const BEFORE_TABLE: [&str; 13] = [
    "FROM",
    "JOIN",
    "STRAIGHT_JOIN",
    "INTO",
    "UPDATE",
    "TABLE",
    "TABLES",
    "VIEW",
    "EXISTS",
    "LIKE",
    "REFERENCES",
    "TRUNCATE",
    "INSERT",
];

/// As many spaces and line ends as the text has bytes.
pub(super) fn blanked(text: &str) -> String {
    text.bytes().map(|byte| if byte == b'\n' { '\n' } else { ' ' }).collect()
}

fn edited(text: &str, edits: Vec<(Range<usize>, String)>) -> String {
    let (mut result, mut copied) = (String::with_capacity(text.len()), 0);
    for (range, replacement) in edits {
        result += &text[copied..range.start];
        result += &replacement;
        copied = range.end;
    }
    result + &text[copied..]
}

/// Takes `database.` off each name. With `keeps_places` it leaves spaces, so that nothing moves.
pub(super) fn without_qualifier(
    text: &str,
    database: &str,
    is_table: impl Fn(&str) -> bool,
    keeps_places: bool,
) -> String {
    let Some(mut words) = text.contains(database).then(|| Words::new(text, 0).ok()).flatten() else {
        return text.into();
    };
    let (ranges, mut edits, mut previous) = (words.ranges(), Vec::new(), Token::EOF);
    while !words.is_done() {
        if let (Token::Word(first), Token::Period, Token::Word(second)) =
            (words.peek(0), words.peek(1), words.peek(2))
            && first.value == database
            && previous != Token::Period
        {
            // Where a table has the database's name too, `shop.t` may be that table's column.
            let follows_keyword = BEFORE_TABLE.contains(&&*previous.to_string().to_ascii_uppercase());
            if words.peek(3) == &Token::Period
                || follows_keyword
                || (is_table(&second.value) && !is_table(database))
            {
                let range = ranges[words.position].start..ranges[words.position + 2].start;
                edits.push((range.clone(), if keeps_places { blanked(&text[range]) } else { String::new() }));
            }
        }
        previous = words.next();
    }
    edited(text, edits)
}

fn literal(value: &Value) -> String {
    match value.to_string() {
        negative if negative.starts_with('-') => format!("({negative})"),
        text => text,
    }
}

/// The clock function that is called next, and how many tokens spell its call.
fn clock_call(words: &Words) -> Option<(Clock, usize)> {
    let (clock, name) = (words.clock()?, words.keyword());
    let length = match (words.peek(1), words.peek(2), words.peek(3)) {
        (Token::LParen, Token::RParen, _) => 3,
        (Token::LParen, Token::Number(..), Token::RParen) if clock != Clock::UnixTime => 4,
        // Only the reserved ones do without parentheses.
        _ if ["CURRENT_", "LOCALTIME", "UTC_"].iter().any(|reserved| name.starts_with(reserved)) => 1,
        _ => return None,
    };
    Some((clock, length))
}

/// Writes in the clock, the user variables that are known, and a value for each `?` if there are any.
pub(super) fn with_values(
    text: &str,
    variables: &HashMap<String, Value>,
    read_clock: impl Fn(Clock) -> Result<String>,
    parameters: Option<&[Value]>,
) -> Result<String> {
    // What cannot be read is left for the parser to complain of.
    let Ok(mut words) = Words::new(text, 0) else { return Ok(text.into()) };
    let (ranges, mut edits, mut marks) = (words.ranges(), Vec::new(), 0);
    while !words.is_done() {
        let (start, keyword) = (words.position, words.keyword());
        let variable = keyword.strip_prefix('@').and_then(|name| variables.get(&name.to_lowercase()));
        let replacement = match (words.peek(0), variable) {
            (Token::Period, _) => {
                words.position += 2;
                continue;
            }
            (Token::Placeholder(mark), _) if mark == "?" => {
                marks += 1;
                parameters.and_then(|values| values.get(marks - 1)).map(|value| (literal(value), 1))
            }
            (_, Some(value)) if words.peek(1) != &Token::Assignment => Some((literal(value), 1)),
            _ if let Some((clock, length)) = clock_call(&words) => Some((read_clock(clock)?, length)),
            _ => None,
        };
        words.position += replacement.as_ref().map_or(1, |(_, length)| *length);
        edits.extend(
            replacement.map(|(value, _)| (ranges[start].start..ranges[words.position - 1].end, value)),
        );
    }
    match parameters.map(<[Value]>::len) {
        Some(given) if given != marks => {
            Err(Problem::Data(format!("the statement has {marks} parameters, and is given {given}")).at(0))
        }
        _ => Ok(encoding::as_text(edited(text, edits))),
    }
}
