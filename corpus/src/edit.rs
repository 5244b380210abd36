//! Edits a case file in place of printing it afresh, so that its encoding and its comments stay.

use std::ops::Range;
use std::path::Path;

use crate::read::{Found, read_bytes, read_cases, slt};
use crate::{Problem, ReadError, encoding};

/// A stretch of the text, and what takes its place.
pub(crate) type Edit = (Range<usize>, String);

/// Takes its line too, if it has one to itself.
pub(crate) fn comment_removal(text: &str, Range { start, end }: Range<usize>) -> Edit {
    let alone = (start == 0 || text[..start].ends_with('\n')) && text[end..].starts_with('\n');
    (start..end + usize::from(alone), String::new())
}

/// The file's new contents. `refusal` is the message for input that is not a case file.
pub(crate) fn rewrite(
    file: &Path,
    refusal: &str,
    edits: impl FnOnce(&str, Vec<Found>) -> Vec<Edit>,
) -> Result<Vec<u8>, ReadError> {
    let failed = |problem| ReadError { file: file.into(), place: None, problem };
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
