//! Cuts a file into statements and comments, as the `mysql` client would.

use std::ops::Range;

use crate::Problem;
use crate::error::Result;

/// Stands where a Markdown fence closed, which ends a statement as a semicolon does.
pub(crate) const END_OF_BLOCK: char = '\x0c';

pub(crate) enum Piece {
    /// The text inside the comment's markers, and the whole comment.
    Comment { text: Range<usize>, whole: Range<usize> },
    /// From its first word to its last. `end` is past its semicolon, if it has one.
    Statement { text: Range<usize>, end: usize },
}

/// Spaces that editors and web pages leave behind, and DOS's end-of-file mark.
fn is_odd_space(c: char) -> bool {
    c.is_whitespace() || matches!(c, '\u{feff}' | '\u{200b}' | '\x1a')
}

/// Also turns odd spaces outside strings and comments into plain ones, in place. One that follows `--`
/// stays, since a plain one would make a comment of what MySQL reads as code.
pub(crate) fn split(text: &mut String) -> Result<Vec<Piece>> {
    let (mut pieces, mut odd) = (Vec::new(), Vec::new());
    let mut delimiter = String::from(";");
    let mut statement: Option<Range<usize>> = None;
    let mut at = 0;
    while let Some(c) = text[at..].chars().next() {
        // Most of a file is the inside of statements, where these start nothing.
        let is_plain = |byte: &u8| {
            (byte.is_ascii_alphanumeric() || b" (),.".contains(byte)) && *byte != delimiter.as_bytes()[0]
        };
        if let Some(statement) = &mut statement
            && let length @ 1.. = text[at..].bytes().take_while(is_plain).count()
        {
            let words = text[at..at + length].trim_end_matches(' ');
            statement.end = if words.is_empty() { statement.end } else { at + words.len() };
            at += length;
            continue;
        }
        let (start, rest) = (at, &text[at..]);
        let line_end = || start + rest.find('\n').unwrap_or(rest.len());
        let closing = || {
            rest[2..]
                .find("*/")
                .map(|end| start + end + 4)
                .ok_or_else(|| Problem::Syntax("this comment is never closed".into()).at(start))
        };
        // MySQL wants a plain space after the dashes, but between statements they can mean nothing else.
        let is_plain_space = |c: char| c.is_ascii() && c.is_whitespace();
        let dashes = rest.starts_with("--")
            && (statement.is_none() || rest[2..].chars().next().is_none_or(is_plain_space));
        if dashes || c == '#' {
            at = line_end();
            pieces.push(Piece::Comment { text: start + if dashes { 2 } else { 1 }..at, whole: start..at });
        } else if rest.starts_with("/*M!999999") {
            // MariaDB's dumps open with a command for its client alone.
            at = closing()?;
        } else if rest.starts_with("/*") && !rest.starts_with("/*!") && !rest.starts_with("/*M!") {
            at = closing()?;
            pieces.push(Piece::Comment { text: start + 2..at - 2, whole: start..at });
        } else if statement.is_none()
            && rest.get(..10).is_some_and(|word| word.eq_ignore_ascii_case("DELIMITER "))
        {
            at = line_end();
            delimiter = text[start + 10..at].split_whitespace().next().unwrap_or(";").into();
        } else if let Some(end) = [&*delimiter, "\\G", "\\g"].into_iter().find(|end| rest.starts_with(end)) {
            at += end.len();
            pieces.extend(statement.take().map(|text| Piece::Statement { text, end: at }));
        } else if c == END_OF_BLOCK && rest[1..].starts_with("  ") {
            at += 1;
            pieces.extend(statement.take().map(|text| Piece::Statement { end: text.end, text }));
        } else if is_odd_space(c) && (c.is_ascii_whitespace() || !text[..at].ends_with("--")) {
            at += c.len_utf8();
            odd.extend((!c.is_ascii_whitespace()).then_some(start..at));
        } else {
            at = match c {
                '\'' | '"' | '`' => {
                    start
                        + quoted_length(rest)
                            .ok_or_else(|| Problem::Syntax(format!("this {c} is never closed")).at(start))?
                }
                '/' if rest.starts_with("/*") => closing()?,
                _ => start + c.len_utf8(),
            };
            statement.get_or_insert(start..at).end = at;
        }
    }
    pieces.extend(statement.map(|text| Piece::Statement { end: text.end, text }));
    odd.into_iter().for_each(|range| text.replace_range(range.clone(), &" ".repeat(range.len())));
    Ok(pieces)
}

/// A doubled quote reads as two strings side by side, which comes to the same length.
fn quoted_length(text: &str) -> Option<usize> {
    let (quote, mut bytes) = (text.as_bytes()[0], text.bytes().enumerate().skip(1));
    while let Some((position, byte)) = bytes.next() {
        if byte == quote {
            return Some(position + 1);
        }
        if byte == b'\\' && quote != b'`' {
            bytes.next();
        }
    }
    None
}
