//! Items of earlier releases that have been renamed or superseded. They keep working.

use crate::sql::{Expr, ParseError, Passthrough, Query};
use crate::{ColumnType, ExtendedType, Statement};

// An alias would not let a program import an enum's variants, and a re-export cannot be deprecated.
#[doc(hidden)]
pub use crate::{ExtendedType as Subtype, ShardViolation as Disorder};

impl ColumnType {
    #[deprecated = "use `extended`"]
    pub fn subtype(&self) -> Option<ExtendedType> {
        self.extended()
    }
}

impl Expr {
    /// How the text of a passthrough expression starts, such as `GROUP_CONCAT(`.
    #[deprecated = "the text of a passthrough expression is not for reading; print the expression instead"]
    pub fn foreign_opening(&self) -> Option<&str> {
        self.passthrough().map(Passthrough::opening)
    }
}

impl Statement {
    #[deprecated = "use `ast`"]
    pub fn outline(&self) -> Result<&Query, &ParseError> {
        self.ast()
    }

    #[deprecated = "use `with_ast`"]
    pub fn with_outline(&self, query: Query) -> Self {
        self.with_ast(query)
    }

    #[deprecated = "use `is_passthrough`"]
    pub fn is_foreign(&self) -> bool {
        self.is_passthrough()
    }
}
