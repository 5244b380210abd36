//! Edits a case file in place of printing it afresh, so that its encoding and its comments stay.

use std::ops::Range;
use std::path::Path;

use shardiff_model::Expectation;

use crate::format::collector::Found;
use crate::format::print::{answer_lines, one_line};
use crate::import::slt;
use crate::open::{read_bytes, read_cases};
use crate::{Problem, ReadError, encoding};

/// A stretch of the text, and what takes its place.
type Edit = (Range<usize>, String);

/// The file's new contents, with an answer for each query in turn; `None` keeps what a query has.
pub fn bless(file: &Path, answers: &[Option<Expectation>]) -> Result<Vec<u8>, ReadError> {
    rewrite(file, "--bless records answers only in case files", |text, found| {
        let mut edits = Vec::new();
        for (found, answer) in found.into_iter().zip(answers) {
            let Some(answer) = answer else { continue };
            edits.extend(
                found.annotations.answer_comments.into_iter().map(|comment| comment_removal(text, comment)),
            );
            let semicolon = if found.end == found.query.end { ";" } else { "" };
            let line_end = found.end + usize::from(text[found.end..].starts_with('\n'));
            edits.push((found.end..line_end, format!("{semicolon}\n{}", answer_lines(answer))));
        }
        edits
    })
}

/// The file's new contents. A `reason` of `None` takes the mark away.
pub fn mark_known(file: &Path, reason: Option<&str>) -> Result<Vec<u8>, ReadError> {
    rewrite(file, "only a case file can be marked as known", |text, found| {
        let marks = found.iter().flat_map(|found| &found.annotations.known_comments);
        let mut edits: Vec<Edit> = marks.map(|comment| comment_removal(text, comment.clone())).collect();
        if let Some(reason) = reason {
            // Before the first directive, or else at the top. Either way it holds for every query.
            let lines = text.split_inclusive('\n');
            let described: usize = lines
                .take_while(|line| line.starts_with("-- ") && !line.starts_with("-- @"))
                .map(str::len)
                .sum();
            edits.push((described..described, format!("-- @{}\n", one_line(&format!("known {reason}")))));
        }
        edits
    })
}

/// Takes its line too, if it has one to itself.
fn comment_removal(text: &str, Range { start, end }: Range<usize>) -> Edit {
    let alone = (start == 0 || text[..start].ends_with('\n')) && text[end..].starts_with('\n');
    (start..end + usize::from(alone), String::new())
}

/// The file's new contents. `refusal` is the message for input that is not a case file.
fn rewrite(
    file: &Path,
    refusal: &str,
    edits: impl FnOnce(&str, Vec<Found>) -> Vec<Edit>,
) -> Result<Vec<u8>, ReadError> {
    let failed = |problem: Problem| problem.in_file(file);
    if slt::is_slt(file) || file.as_os_str() == "-" {
        return Err(failed(Problem::Directive(refusal.into())));
    }
    let bytes = read_bytes(file)?;
    let (mut text, style) = encoding::decode(&bytes).map_err(failed)?;
    if style.encode(&text).is_none_or(|same| {
        same.len() > bytes.len() && !text.is_ascii() && std::str::from_utf8(&bytes).is_err()
    }) {
        return Err(failed(Problem::Encoding(
            "it holds raw bytes that could not be written back; dump it with --hex-blob",
        )));
    }
    let found = read_cases(&text, style).map_err(|located| located.within(file, &text))?;
    let mut edits = edits(&text, found);
    edits.sort_by_key(|(range, _)| std::cmp::Reverse((range.start, range.end)));
    for (range, replacement) in edits {
        text.replace_range(range, &replacement);
    }
    Ok(style.encode(&text).unwrap_or_else(|| text.into_bytes()))
}
