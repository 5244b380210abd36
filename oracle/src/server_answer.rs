//! A server's answer to a statement, in the form that the verdict compares.

use shardiff_model::{Failure, Outcome, Statement};
use shardiff_servers::Session;

use crate::Reference;
use crate::write_check::check_write;

/// The rows of a query, or those that a write leaves in its table. What a write changes is gone afterwards.
pub(crate) fn run(session: &mut Session, statement: &Statement) -> Outcome {
    let (dataset, Some(write)) = (session.dataset(), statement.write()) else {
        return session.run(statement);
    };
    let (table, _) = write.target(&dataset.schema)?;
    let target = (table, session.shard_key(table));
    let answer = session.run_then(statement, &|outcome, run| check_write(&dataset, target, outcome, run));
    session.undo_writes();
    answer
}

/// Like [`run`], but it takes two more things as unsupported: a server's refusal of what only MySQL
/// has, and a write that depends on a unique key which the server checks only within each shard.
#[doc(hidden)]
pub fn server_answer(session: &mut Session, statement: &Statement, reference: Option<&Reference>) -> Outcome {
    let Some(reference) = reference else { return run(session, statement) };
    let is_due = |code| reference.answer.as_ref().is_err_and(|failure| failure.code() == code);
    // SQLite cannot judge it, which may be because it reads a column of a type that is only carried.
    session.use_declared_types(
        statement.write().is_none() && (reference.is_external || reference.settled.is_some()),
    );
    let outcome = run(session, statement);
    let repeats_a_key = reference.write.as_ref().is_some_and(|write| write.repeats_a_key);
    if repeats_a_key && matches!(outcome, Ok(_) | Err(Failure::Sql(_))) && !session.checks_all_keys(statement)
    {
        return Err(Failure::unsupported("a unique key that is checked only within each shard"));
    }
    outcome.map_err(|failure| match &failure {
        Failure::Sql(error) if !is_due(error.code) => {
            session.lacks(error.code, reference.needs_mysql).map_or(failure.clone(), Failure::unsupported)
        }
        _ => failure,
    })
}
