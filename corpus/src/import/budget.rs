//! Bounds the work that a file can ask for by going over the same rows again and again.
//!
//! A set-up write that computes loads its tables afresh, and so does each query that follows a
//! change to the data. A few thousand of either, on a few thousand rows, would take minutes.

use crate::Problem;

/// A file may load so many rows, and each row of its largest data so many times more.
const FREE_ROWS: usize = 1_000_000;
const PASSES: usize = 20;
/// Looking at a row in place costs far less than loading it.
const SCANS_PER_LOAD: usize = 200;

#[derive(Default)]
pub(crate) struct Budget {
    /// In rows scanned.
    spent: usize,
    largest: usize,
}

impl Budget {
    pub(crate) fn load(&mut self, rows: usize) {
        self.scan(rows);
        self.spent += rows * (SCANS_PER_LOAD - 1);
    }

    pub(crate) fn scan(&mut self, rows: usize) {
        self.spent += rows;
        self.largest = self.largest.max(rows);
    }

    /// `cause` says what has been loading the rows, and what to do about it.
    pub(crate) fn check(&self, cause: &str) -> Result<(), Problem> {
        if self.spent / SCANS_PER_LOAD <= FREE_ROWS + PASSES * self.largest {
            return Ok(());
        }
        Err(Problem::TooLarge(format!(
            "by here the file goes over its rows too often: the limit is {FREE_ROWS} rows, and {PASSES} passes over \
             the data besides. {cause}"
        )))
    }
}
