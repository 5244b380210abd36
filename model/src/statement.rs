//! A case's query or write, as text and as a tree.

use crate::sql::{self, ParseError, Query, Write};

/// A statement as text, which is what targets get, and as a tree, where it can be read as one.
#[derive(Clone, Debug, PartialEq)]
pub struct Statement {
    text: String,
    tree: Result<Query, ParseError>,
    other: Option<Box<Other>>,
}

/// What a statement may be instead of a query that shardiff understands.
#[derive(Clone, Debug, PartialEq)]
enum Other {
    Write(Write),
    Foreign(Query),
}

impl Statement {
    pub fn parse(text: impl Into<String>) -> Self {
        let text = text.into();
        if sql::is_write(&text) {
            return match sql::parse_write(&text) {
                Ok(write) => Self { text, ..write.into() },
                Err(error) => Self { text, tree: Err(error), other: None },
            };
        }
        match sql::parse_query(&text) {
            Err(lacking @ ParseError::Unsupported(_)) => match sql::parse_foreign(&text) {
                Ok(query) => Self { text, tree: Err(lacking), other: Some(Box::new(Other::Foreign(query))) },
                Err(error) => Self { text, tree: Err(error), other: None },
            },
            tree => Self { text, tree, other: None },
        }
    }

    pub fn text(&self) -> &str {
        &self.text
    }

    /// The same statement in the only spelling that a server may be sent. Its text is checked afresh,
    /// however the statement was made.
    #[doc(hidden)]
    pub fn guarded(&self) -> Result<Self, ParseError> {
        self.outline().map_err(ParseError::clone)?;
        Ok(Self { text: sql::guard(&self.text)?, ..self.clone() })
    }

    /// If it is a query, and shardiff understands all of it.
    pub fn tree(&self) -> Result<&Query, &ParseError> {
        self.tree.as_ref()
    }

    pub fn write(&self) -> Option<&Write> {
        if let Some(Other::Write(write)) = self.other.as_deref() { Some(write) } else { None }
    }

    /// Whether it is a query that only a server can answer, though it is known to stay inside its database.
    pub fn is_foreign(&self) -> bool {
        matches!(self.other.as_deref(), Some(Other::Foreign(_)))
    }

    /// The tree of any statement that may be sent to a server: the query, or what the write reads.
    /// It is for walking, editing and printing. That of a foreign query cannot be evaluated.
    pub fn outline(&self) -> Result<&Query, &ParseError> {
        match self.other.as_deref() {
            Some(Other::Write(write)) => Ok(&write.query),
            Some(Other::Foreign(query)) => Ok(query),
            None => self.tree(),
        }
    }

    /// A statement of the same kind, with this outline.
    pub fn with_outline(&self, query: Query) -> Self {
        match self.other.as_deref() {
            Some(Other::Write(write)) => Write::new(write.action.clone(), query).into(),
            Some(Other::Foreign(_)) => Self {
                text: query.native_text(),
                tree: self.tree.clone(),
                other: Some(Box::new(Other::Foreign(query))),
            },
            None => query.into(),
        }
    }
}

impl From<Query> for Statement {
    fn from(query: Query) -> Self {
        Self { text: query.native_text(), tree: Ok(query), other: None }
    }
}

impl From<Write> for Statement {
    fn from(write: Write) -> Self {
        let tree = Err(ParseError::Unsupported("a write as a query".into()));
        Self { text: write.to_string(), tree, other: Some(Box::new(Other::Write(write))) }
    }
}
