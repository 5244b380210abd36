//! Marks the cases of a file as known, or takes the mark away, and leaves the rest as it was.

use std::path::Path;

use crate::ReadError;
use crate::rewrite::{Edit, comment_removal, rewrite};
use crate::write::one_line;

/// The file's new contents. A `reason` of `None` takes the mark away.
pub fn mark_known(file: &Path, reason: Option<&str>) -> Result<Vec<u8>, ReadError> {
    rewrite(file, "only a case file can be marked as known", |text, found| {
        let marks = found.iter().flat_map(|found| &found.known_comments);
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
