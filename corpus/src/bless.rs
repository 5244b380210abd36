//! Records answers in a file, and leaves the rest of it as it was.

use std::path::Path;

use shardiff_model::Expectation;

use crate::ReadError;
use crate::rewrite::{comment_removal, rewrite};
use crate::write::answer_lines;

/// The file's new contents, with an answer for each query in turn; `None` keeps what a query has.
pub fn bless(file: &Path, answers: &[Option<Expectation>]) -> Result<Vec<u8>, ReadError> {
    rewrite(file, "--bless records answers only in case files", |text, found| {
        let mut edits = Vec::new();
        for (found, answer) in found.into_iter().zip(answers) {
            let Some(answer) = answer else { continue };
            edits.extend(found.answer_comments.into_iter().map(|comment| comment_removal(text, comment)));
            let semicolon = if found.end == found.query.end { ";" } else { "" };
            let line_end = found.end + usize::from(text[found.end..].starts_with('\n'));
            edits.push((found.end..line_end, format!("{semicolon}\n{}", answer_lines(answer))));
        }
        edits
    })
}
