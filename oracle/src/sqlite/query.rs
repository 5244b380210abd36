//! Runs a lowered query, as often as is asked, and reads its rows.

use std::time::Instant;

use rusqlite::{CachedStatement, ErrorCode, Statement};
use shardiff_model::{Code, Failure, Outcome, Row, Value};

use super::Sqlite;
use super::state::{Digits, StandIn, State};
use crate::lower::ExprType;
use crate::{Doubt, Observation, storage};

#[derive(Clone, Copy, Default)]
pub(crate) struct Settings {
    pub(crate) stand_in: StandIn,
    pub(crate) range_stand_in: StandIn,
    pub(crate) digits: Digits,
    pub(crate) deadline: Option<Instant>,
    /// Reading stops one row past this.
    pub(crate) max_rows: Option<usize>,
    /// The value of the first parameter.
    pub(crate) shard: Option<usize>,
}

/// What the functions noticed during one statement.
pub(crate) struct Noticed {
    pub(crate) overflowed: bool,
    pub(crate) out_of_range: bool,
    pub(crate) unverified: Option<String>,
    pub(crate) rounded: bool,
    pub(crate) cut_a_tie: bool,
    pub(crate) warned: bool,
    pub(crate) doubt: Option<Doubt>,
    pub(crate) observations: Vec<Observation>,
}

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
        let Settings { stand_in, range_stand_in, digits, deadline, max_rows, shard } = settings;
        let Sqlite { shared, members, .. } = self.sqlite;
        *shared.lock() = State {
            stand_in,
            range_stand_in,
            digits,
            deadline,
            members: Some(members.clone()),
            ..State::default()
        };
        let rows = self.rows(shard, max_rows.unwrap_or(usize::MAX));
        let State {
            error,
            overflowed,
            out_of_range,
            unverified,
            rounded,
            cut_a_tie,
            warned,
            doubt,
            observations,
            ..
        } = std::mem::take(&mut *shared.lock());
        let outcome = rows.map_err(|failure| match error {
            Some(error) if error.code == Code::NOT_SUPPORTED => Failure::Unsupported(error.message),
            Some(error) => error.into(),
            None if failure.sqlite_error_code() == Some(ErrorCode::OperationInterrupted) => Failure::Timeout,
            None => Failure::unsupported(match failure {
                rusqlite::Error::SqlInputError { msg, .. } => format!("a query that SQLite refuses ({msg})"),
                other => format!("a query that SQLite refuses ({other})"),
            }),
        });
        (
            outcome,
            Noticed { overflowed, out_of_range, unverified, rounded, cut_a_tie, warned, doubt, observations },
        )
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
        let (mut found, mut reader) = (statement.raw_query(), storage::Reader::default());
        let mut rows = Vec::new();
        while rows.len() <= max_rows
            && let Some(stored) = found.next()?
        {
            let mut row = Row::with_capacity(self.shapes.len());
            for (position, shape) in self.shapes.iter().enumerate() {
                row.push(reader.read(stored.get_ref(position)?, shape.ty));
            }
            rows.push(row);
        }
        Ok(rows)
    }
}
