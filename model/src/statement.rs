//! A case's query or write, as text and as a syntax tree.

use std::cell::RefCell;
use std::sync::LazyLock;

use crate::Value;
use crate::sql::{self, ParseError, Printer, Query, Write};

/// A query or a write in MySQL's dialect.
#[derive(Clone, Debug, PartialEq)]
pub struct Statement {
    text: String,
    kind: Kind,
}

#[derive(Clone, Debug, PartialEq)]
enum Kind {
    /// A query that shardiff understands in full.
    Query(Query),
    Write(Box<Write>),
    /// A query that only a server can answer, though it is known to stay inside its database.
    Passthrough {
        ast: Query,
        not_understood: ParseError,
    },
    Unreadable(ParseError),
}

impl Statement {
    /// It never fails. A text that cannot be read is a statement whose [`Self::ast`] says why.
    pub fn parse(text: impl Into<String>) -> Self {
        let text = text.into();
        let kind = if sql::is_write(&text) {
            sql::parse_write(&text).map(|write| Kind::Write(Box::new(write)))
        } else {
            match sql::parse_query(&text) {
                Err(not_understood @ ParseError::Unsupported(_)) => {
                    sql::parse_passthrough(&text).map(|ast| Kind::Passthrough { ast, not_understood })
                }
                query => query.map(Kind::Query),
            }
        };
        Self { text, kind: kind.unwrap_or_else(Kind::Unreadable) }
    }

    /// Its SQL.
    pub fn text(&self) -> &str {
        &self.text
    }

    /// The same statement in the only spelling that a server may be sent. Its text is checked afresh,
    /// however the statement was made.
    #[doc(hidden)]
    pub fn guarded(&self) -> Result<Self, ParseError> {
        self.ast().map_err(ParseError::clone)?;
        Ok(Self { text: sql::guard(&self.text)?, kind: self.kind.clone() })
    }

    /// Its tree, if it is a query and shardiff understands all of it.
    pub fn tree(&self) -> Result<&Query, &ParseError> {
        static NO_QUERY: LazyLock<ParseError> =
            LazyLock::new(|| ParseError::Unsupported("a write as a query".into()));
        match &self.kind {
            Kind::Query(query) => Ok(query),
            Kind::Write(_) => Err(&NO_QUERY),
            Kind::Passthrough { not_understood: error, .. } | Kind::Unreadable(error) => Err(error),
        }
    }

    /// Its tree, if it is an INSERT, a REPLACE, an UPDATE or a DELETE.
    pub fn write(&self) -> Option<&Write> {
        if let Kind::Write(write) = &self.kind { Some(write) } else { None }
    }

    /// Whether it is a query that shardiff only passes through to servers, and cannot answer itself.
    pub fn is_passthrough(&self) -> bool {
        matches!(self.kind, Kind::Passthrough { .. })
    }

    /// The tree of any statement that could be read: the query, or what the write reads. It is for
    /// walking, editing and printing. That of a passthrough query cannot be evaluated.
    pub fn ast(&self) -> Result<&Query, &ParseError> {
        match &self.kind {
            Kind::Query(ast) | Kind::Passthrough { ast, .. } => Ok(ast),
            Kind::Write(write) => Ok(&write.query),
            Kind::Unreadable(error) => Err(error),
        }
    }

    /// A statement of the same kind, with this tree.
    pub fn with_ast(&self, ast: Query) -> Self {
        match &self.kind {
            Kind::Write(write) => Write::new(write.action.clone(), ast).into(),
            Kind::Passthrough { not_understood, .. } => {
                let text = Printer::native().show(&ast).to_string();
                Self { text, kind: Kind::Passthrough { ast, not_understood: not_understood.clone() } }
            }
            Kind::Query(_) | Kind::Unreadable(_) => ast.into(),
        }
    }

    /// Its tree as text, in which each of these tables is qualified by the keyspace beside it.
    #[doc(hidden)]
    pub fn text_with_keyspaces(&self, keyspaces: Vec<(&str, &str)>) -> String {
        self.print(&Printer { keyspaces, ..Printer::native() })
    }

    /// The value of each `?` that its tree prints, in the order of the text.
    #[doc(hidden)]
    pub fn bound_values(&self) -> Vec<Value> {
        let bound = RefCell::default();
        self.print(&Printer { bound: Some(&bound), ..Printer::native() });
        bound.into_inner()
    }

    fn print(&self, printer: &Printer) -> String {
        match &self.kind {
            Kind::Query(ast) | Kind::Passthrough { ast, .. } => printer.show(ast).to_string(),
            Kind::Write(write) => printer.show(write).to_string(),
            Kind::Unreadable(_) => self.text.clone(),
        }
    }
}

impl From<Query> for Statement {
    fn from(query: Query) -> Self {
        let text = Printer::native().show(&query).to_string();
        Self { text, kind: Kind::Query(query) }
    }
}

impl From<Write> for Statement {
    fn from(write: Write) -> Self {
        Self { text: write.to_string(), kind: Kind::Write(Box::new(write)) }
    }
}
