//! Runs a lowered query, as often as is asked, and reads its rows.

use rusqlite::{CachedStatement, ErrorCode, Statement};
use shardiff_model::{Code, Failure, Outcome, Row, Value};

use super::Sqlite;
use super::state::{Noticed, Settings, State};
use crate::lower::ExprType;
use crate::storage;

/// It is prepared by its first run, since SQLite may call the functions while it plans.
pub(crate) struct Query<'a> {
    sqlite: &'a Sqlite,
    sql: &'a str,
    shapes: &'a [ExprType],
    constants: &'a [Value],
    is_kept: bool,
    prepared: Option<Prepared<'a>>,
}

enum Prepared<'a> {
    Own(Statement<'a>),
    Kept(CachedStatement<'a>),
}

impl<'a> Prepared<'a> {
    fn statement(&mut self) -> &mut Statement<'a> {
        match self {
            Self::Own(statement) => statement,
            Self::Kept(statement) => statement,
        }
    }
}

impl Sqlite {
    /// `shapes` are the types of the columns to read.
    pub(crate) fn query<'a>(&'a self, sql: &'a str, shapes: &'a [ExprType]) -> Query<'a> {
        Query { sqlite: self, sql, shapes, constants: &[], is_kept: false, prepared: None }
    }
}

impl<'a> Query<'a> {
    /// The values of the parameters after the first.
    pub(super) fn with_constants(self, constants: &'a [Value]) -> Self {
        Self { constants, ..self }
    }

    /// Whether it stays prepared for a later query of the same text. That makes it slower to prepare.
    pub(super) fn kept(self, is_kept: bool) -> Self {
        Self { is_kept, ..self }
    }

    /// A query that SQLite itself will not run comes back as unsupported.
    pub(crate) fn run(&mut self, settings: Settings) -> (Outcome, Noticed) {
        let Sqlite { shared, members, .. } = self.sqlite;
        *shared.lock() = State { settings, members: members.clone(), ..State::default() };
        let rows = self.rows(settings.shard, settings.max_rows.unwrap_or(usize::MAX));
        let State { error, noticed, .. } = std::mem::take(&mut *shared.lock());
        let outcome = rows.map_err(|failure| match error {
            Some(error) if error.code == Code::NOT_SUPPORTED => Failure::Unsupported(error.message),
            Some(error) => error.into(),
            None if failure.sqlite_error_code() == Some(ErrorCode::OperationInterrupted) => Failure::Timeout,
            None => Failure::unsupported(match failure {
                rusqlite::Error::SqlInputError { msg, .. } => format!("a query that SQLite refuses ({msg})"),
                other => format!("a query that SQLite refuses ({other})"),
            }),
        });
        (outcome, noticed)
    }

    fn prepare(&self) -> rusqlite::Result<Prepared<'a>> {
        let connection = &self.sqlite.connection;
        let mut prepared = match self.is_kept {
            true => Prepared::Kept(connection.prepare_cached(self.sql)?),
            false => Prepared::Own(connection.prepare(self.sql)?),
        };
        let statement = prepared.statement();
        for (number, value) in (2..=statement.parameter_count()).zip(self.constants) {
            statement.raw_bind_parameter(number, storage::store(value))?;
        }
        Ok(prepared)
    }

    fn rows(&mut self, shard: Option<usize>, max_rows: usize) -> rusqlite::Result<Vec<Row>> {
        let prepared = self.prepared.take().map_or_else(|| self.prepare(), Ok)?;
        let statement = self.prepared.insert(prepared).statement();
        if let Some(shard) = shard.filter(|_| statement.parameter_count() > 0) {
            statement.raw_bind_parameter(1, shard as i64)?;
        }
        let read = |stored: &rusqlite::Row| {
            let columns = self.shapes.iter().enumerate();
            columns
                .map(|(position, shape)| {
                    Ok(storage::typed(storage::raw(stored.get_ref(position)?), shape.ty))
                })
                .collect()
        };
        statement.raw_query().mapped(read).take(max_rows.saturating_add(1)).collect()
    }
}
