//! Sending statements, and what can come of it.

use shardiff_model::{Code, Failure, Row, SqlError, Value};

#[derive(Clone, Debug)]
pub(super) enum WireError {
    Refused(SqlError),
    /// The connection is gone, and perhaps the server.
    Lost(String),
    /// The server said nothing for too long, and may still be at work.
    Silent,
    /// The server has no room on its disk or in its memory. That says nothing about the statement.
    Exhausted(SqlError),
    /// The driver would not pass a packet this large. The server is none the worse.
    TooLarge,
}

/// What keeps a query from its answer.
#[derive(Debug)]
pub(super) enum SessionError {
    Wire(WireError),
    /// The server would not do something that every query depends on.
    Denied {
        what: String,
        error: SqlError,
    },
    Failed(Failure),
}

impl From<WireError> for SessionError {
    fn from(error: WireError) -> Self {
        Self::Wire(error)
    }
}

impl SessionError {
    pub(super) fn fatal(message: String) -> Self {
        Self::Failed(Failure::Infrastructure(message))
    }
}

pub(super) trait Channel {
    /// Keeps at most one row more than `max_rows`.
    fn query(&mut self, sql: &str, max_rows: usize) -> Result<Vec<Row>, WireError>;

    /// The same through the binary protocol, with a value for each `?`.
    fn query_prepared(
        &mut self,
        _sql: &str,
        _values: &[Value],
        _max_rows: usize,
    ) -> Result<Vec<Row>, WireError> {
        Err(WireError::Refused(SqlError::new(Code::NOT_SUPPORTED, "this connection prepares no statement")))
    }

    fn execute(&mut self, sql: &str) -> Result<(), WireError> {
        self.query(sql, 0).map(drop)
    }

    fn execute_all(&mut self, statements: &[String]) -> Result<(), WireError> {
        statements.iter().try_for_each(|statement| self.execute(statement))
    }

    /// The last column of each row.
    fn column(&mut self, sql: &str) -> Result<Vec<String>, WireError> {
        Ok(self.query(sql, usize::MAX)?.iter().filter_map(|row| row.last()).map(Value::plain).collect())
    }

    /// The last column of the first row.
    fn scalar(&mut self, sql: &str) -> Result<String, WireError> {
        Ok(self.column(sql)?.into_iter().next().unwrap_or_default())
    }

    /// `what` completes "the server refused …".
    fn require(&mut self, sql: &str, what: &str) -> Result<(), SessionError> {
        self.execute(sql).map_err(|error| match error {
            WireError::Refused(error) => SessionError::Denied { what: what.into(), error },
            other => other.into(),
        })
    }

    /// The same for a statement that the user gave on the command line or in a profile.
    fn configure(&mut self, sql: &str, what: &str) -> Result<(), SessionError> {
        self.require(sql, what)
    }

    /// A refusal does no harm.
    fn offer(&mut self, sql: &str) -> Result<(), WireError> {
        unless_refused(self.execute(sql))
    }
}

/// Takes a refusal for an empty reply.
pub(super) fn unless_refused<T: Default>(reply: Result<T, WireError>) -> Result<T, WireError> {
    match reply {
        Err(WireError::Refused(_)) => Ok(T::default()),
        other => other,
    }
}
