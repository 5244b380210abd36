//! Items of earlier releases that have been superseded. They keep working.
#![allow(deprecated)]

use std::path::Path;

use crate::{Entry, ReadError};

#[deprecated = "use `read_file`"]
#[derive(Default)]
#[non_exhaustive]
pub struct Series {}

impl Series {
    pub fn read_file(&mut self, file: &Path) -> Result<Vec<Entry>, ReadError> {
        crate::read_file(file)
    }
}
