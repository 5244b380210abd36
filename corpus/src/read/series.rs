//! Reads one file after another. Generated cases share their tables, so it builds those once.

use std::path::Path;

use super::split::Piece;
use super::statement::Script;
use super::{Entry, parse_after, read_bytes};
use crate::ReadError;

/// Gives what [`read_file`](super::read_file) does, and is quicker where a file has the set-up of the last.
#[derive(Default)]
pub struct Series {
    last: Option<SetUp>,
}

/// What all the statements but a file's last have built, if none of them is a case.
pub(super) struct SetUp {
    pub(super) source: Source,
    pub(super) script: Script,
}

/// All that a set-up depends on.
#[derive(PartialEq)]
pub(super) struct Source {
    text: String,
    format: Option<u64>,
    is_latin1: bool,
}

impl Source {
    /// `None` unless the pieces are all statements, since a directive could change how they are read.
    pub(super) fn of(text: &str, pieces: &[Piece], format: Option<u64>, is_latin1: bool) -> Option<Self> {
        let range = |piece: &Piece| match piece {
            Piece::Statement { text, .. } => Some(text.clone()),
            Piece::Comment { .. } => None,
        };
        let ranges: Vec<_> = pieces.iter().map(range).collect::<Option<_>>()?;
        Some(Self { text: text[ranges.first()?.start..ranges.last()?.end].into(), format, is_latin1 })
    }
}

impl Series {
    pub fn read_file(&mut self, file: &Path) -> Result<Vec<Entry>, ReadError> {
        let bytes = read_bytes(file)?;
        // An error could otherwise point at a place of the earlier file.
        parse_after(&bytes, file, &mut self.last).or_else(|_| super::parse(&bytes, file))
    }
}
