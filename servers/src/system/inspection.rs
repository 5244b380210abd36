//! What a server can tell of a case, beyond its answer.

use shardiff_model::{Outcome, Row, Value};

use crate::channel::{Channel, SessionError, unless_refused};

/// What the MySQL that a sharded system is built on makes of a query, with all the rows in one place.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Unsharded {
    pub answer: Outcome,
    /// The query as MySQL got it, if that is known. Even passing it on, a gateway may rewrite it.
    pub sent: Option<String>,
}

/// What a server shows of one case.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Inspection {
    /// In the server's own words.
    pub plan: Option<String>,
    pub statements: Vec<ShardStatement>,
    /// Each shard's name, and its rows of each table. Empty where the server does not tell.
    pub shards: Vec<(String, Vec<Vec<Row>>)>,
    /// Reproduces the case in the stock client.
    pub script: String,
    /// Whatever else its makers would ask about the server.
    pub details: Vec<String>,
}

#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct ShardStatement {
    /// A position in [`Inspection::shards`].
    pub shard: usize,
    pub sql: String,
}

/// The rows of an EXPLAIN, a line each.
pub(super) fn explain(link: &mut dyn Channel, statement: Option<String>) -> Result<Inspection, SessionError> {
    let rows = unless_refused(statement.map(|statement| link.query(&statement, 1000)).transpose())?;
    let line = |row: &Row| row.iter().map(Value::plain).collect::<Vec<_>>().join("\t");
    let plan = rows.map(|rows| rows.iter().map(line).collect::<Vec<_>>().join("\n"));
    Ok(Inspection { plan, ..Inspection::default() })
}
