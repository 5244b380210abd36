//! Records answers in a file, and leaves the rest of it as it was.

use std::ops::Range;
use std::path::Path;

use shardiff_model::Expectation;

use crate::read::{read_bytes, read_cases};
use crate::write::answer_lines;
use crate::{Problem, ReadError, encoding, slt};

/// The file's new contents, with an answer for each query in turn; `None` keeps what a query has.
pub fn bless(file: &Path, answers: &[Option<Expectation>]) -> Result<Vec<u8>, ReadError> {
    let failed = |problem| ReadError { file: file.into(), place: None, problem };
    if slt::is_slt(file) || file.as_os_str() == "-" {
        return Err(failed(Problem::Directive("--bless records answers only in case files".into())));
    }
    let bytes = read_bytes(file)?;
    let (mut text, style) = encoding::decode(&bytes).map_err(failed)?;
    if style.encode(&text).is_none_or(|same| {
        same.len() > bytes.len() && !text.is_ascii() && std::str::from_utf8(&bytes).is_err()
    }) {
        return Err(failed(Problem::Encoding(
            "it holds raw bytes that --bless could not write back; dump it with --hex-blob",
        )));
    }
    let mut edits: Vec<(Range<usize>, String)> = Vec::new();
    for (found, answer) in
        read_cases(&text, style).map_err(|located| located.within(file, &text))?.into_iter().zip(answers)
    {
        let Some(answer) = answer else { continue };
        for Range { start, end } in found.answer_comments {
            let alone = (start == 0 || text[..start].ends_with('\n')) && text[end..].starts_with('\n');
            edits.push((start..end + usize::from(alone), String::new()));
        }
        let semicolon = if found.end == found.query.end { ";" } else { "" };
        let line_end = found.end + usize::from(text[found.end..].starts_with('\n'));
        edits.push((found.end..line_end, format!("{semicolon}\n{}", answer_lines(answer))));
    }
    edits.sort_by_key(|(range, _)| std::cmp::Reverse((range.start, range.end)));
    edits.into_iter().for_each(|(range, replacement)| text.replace_range(range, &replacement));
    Ok(style.encode(&text).unwrap_or_else(|| text.into_bytes()))
}
