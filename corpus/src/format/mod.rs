//! The case format: how a case is printed and read back, and the pieces of SQL that `import` reads the
//! same way. Nothing here runs a statement, and nothing here may use `import`.

pub(crate) mod collector;
pub(crate) mod column_type;
mod directive;
pub(crate) mod print;
pub(crate) mod setting;
pub(crate) mod split;
pub(crate) mod strict;
pub(crate) mod table;
pub(crate) mod words;
