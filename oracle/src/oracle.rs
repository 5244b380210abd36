//! The oracle: SQLite, a MySQL server beside it if there is one, and a case's recorded answer.

use std::sync::Arc;
use std::time::Duration;

use shardiff_model::sql::ParseError;
use shardiff_model::{
    Code, Dataset, Expectation, Failure, MismatchClass, Outcome, OverflowClass, Row, SqlError, Statement,
    Value,
};

use crate::lower::{Purpose, TypeDetail, lower};
use crate::reference::{Examiner, Reference};
use crate::sqlite::{Digits, Sqlite};
use crate::{Doubt, Observation, Verdict, rule, server_answer, write};
use shardiff_servers::Session;

/// When a server is asked.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Consult {
    Always,
    /// Only before a mismatch is reported.
    OnMismatch,
}

pub struct Oracle {
    sqlite: Sqlite,
    pub(crate) server: Option<(Session, Consult)>,
    pub(crate) dataset: Arc<Dataset>,
    timeout: Duration,
}

impl Oracle {
    /// SQLite alone. `timeout` is for each statement.
    pub fn sqlite(timeout: Duration) -> Result<Self, Failure> {
        Ok(Self { sqlite: Sqlite::new()?, server: None, dataset: Arc::default(), timeout })
    }

    #[doc(hidden)]
    pub fn with_server(self, server: Option<(Session, Consult)>) -> Self {
        Self { server, ..self }
    }

    pub fn load(&mut self, dataset: &Arc<Dataset>) -> Result<(), Failure> {
        if !Arc::ptr_eq(&self.dataset, dataset) && self.dataset != *dataset {
            self.sqlite.load(&dataset.schema, &[&dataset.rows])?;
            self.dataset = dataset.clone();
            self.server.iter_mut().for_each(|(session, _)| session.stage(dataset.clone()));
        }
        Ok(())
    }

    /// See [`Session::expect_crashes`].
    pub fn expect_crashes(&mut self, expected: bool) {
        self.server.iter_mut().for_each(|(session, _)| session.expect_crashes(expected));
    }

    pub(crate) fn examiner(&self) -> Examiner<'_> {
        Examiner { sqlite: &self.sqlite, schema: &self.dataset.schema, timeout: self.timeout }
    }

    pub(crate) fn ask_sqlite(&mut self, query: &Statement) -> Reference {
        match query.tree() {
            _ if let Some(write) = query.write() => {
                write::reference(&mut self.sqlite, &self.dataset, write, self.timeout)
            }
            Ok(tree) => self.examiner().reference(tree, Digits::Usual),
            Err(ParseError::Syntax { message, .. }) => {
                Reference::rejected(SqlError::new(Code::SYNTAX, message))
            }
            Err(ParseError::Invalid(error)) => Reference::rejected(error.clone()),
            Err(error) => {
                Reference::undecided(Doubt::Inexact(format!("what shardiff cannot read ({error})")))
            }
        }
    }

    /// The verdict on an answer, with no server asked.
    pub(crate) fn verdict_by_sqlite(&mut self, query: &Statement, answer: &Outcome) -> Verdict {
        let mut reference = self.ask_sqlite(query);
        rule::judge(&self.examiner(), query.tree().ok(), &mut reference, answer)
    }

    /// The right answer. It fails only if a server cannot be reached.
    pub fn ask(&mut self, query: &Statement, recorded: Option<&Expectation>) -> Result<Reference, Failure> {
        let mut reference = self.ask_sqlite(query);
        if matches!(self.server, Some((_, Consult::Always))) {
            self.consult(query, &mut reference)?;
        }
        match recorded {
            Some(Expectation::Rows(rows)) => {
                let rows = with_bits_as_numbers(rows.clone(), &reference);
                self.reconcile(query, &mut reference, Ok(rows));
            }
            Some(Expectation::Error(code)) => {
                self.reconcile(query, &mut reference, Err(Failure::sql(*code, "as recorded")))
            }
            _ => {}
        }
        Ok(reference)
    }

    /// Whether the query is valid, and SQLite alone is sure of its answer. No server is asked.
    pub fn has_one_answer(&mut self, query: &Statement) -> bool {
        let reference = self.ask_sqlite(query);
        reference.is_certain() && reference.rejection.is_none()
    }

    /// Judges a target's answer. It fails only if a server cannot be reached.
    pub fn judge(
        &mut self,
        query: &Statement,
        reference: &mut Reference,
        actual: &Outcome,
    ) -> Result<Verdict, Failure> {
        if let Err(failure @ Failure::Infrastructure(_)) = actual {
            return Err(failure.clone());
        }
        let verdict = rule::judge(&self.examiner(), query.tree().ok(), reference, actual);
        if let (Verdict::Inconclusive(_), Some((session, Consult::Always))) = (&verdict, &mut self.server)
            && reference.test_steadiness(session, query, &self.dataset)
        {
            return Ok(rule::judge(&self.examiner(), query.tree().ok(), reference, actual));
        }
        if matches!((&verdict, &self.server), (Verdict::Mismatch(_), Some((_, Consult::OnMismatch))))
            && reference.settled.is_none()
        {
            self.consult(query, reference)?;
            return Ok(rule::judge(&self.examiner(), query.tree().ok(), reference, actual));
        }
        Ok(verdict)
    }

    fn consult(&mut self, query: &Statement, reference: &mut Reference) -> Result<(), Failure> {
        let Some((session, _)) = self.server.as_mut().filter(|_| query.ast().is_ok()) else {
            return Ok(());
        };
        match server_answer(session, query, Some(reference)) {
            Err(failure @ Failure::Infrastructure(_)) => return Err(failure),
            // What the server will not run is left to SQLite.
            Err(refusal) if refusal.code() == Code::NOT_SUPPORTED => {}
            Err(Failure::Timeout) => {
                reference.settled = Some(Verdict::Inconclusive("the oracle's server timed out".into()))
            }
            Err(crash @ Failure::Crash(_)) => {
                reference.settled = Some(Verdict::Mismatch(MismatchClass::Crash));
                reference.dissent = Some(Err(crash));
            }
            answer => {
                // The server has the last word on whether a query is valid, unless SQLite answers it.
                let is_open = reference.rejection.is_some() || reference.settled.is_some();
                let comes_of_a_row = |code: Code| {
                    code.depends_on_rows()
                        || (query.write().is_some() && (code.refuses_a_row() || rule::is_warning(code)))
                };
                let rejection = match &answer {
                    Err(Failure::Sql(error)) if is_open && !comes_of_a_row(error.code) => Some(error.clone()),
                    _ => None,
                };
                self.reconcile(query, reference, answer);
                reference.rejection = rejection;
            }
        }
        Ok(())
    }

    /// Takes the answer of some other unsharded MySQL as a second reference. If it is wrong, the
    /// references disagree, and no target is blamed.
    pub fn add_second_opinion(&self, query: &Statement, reference: &mut Reference, answer: Outcome) {
        self.reconcile(query, reference, answer);
    }

    /// Checks a server's or a recorded answer against the reference, or lets it stand in.
    fn reconcile(&self, query: &Statement, reference: &mut Reference, other: Outcome) {
        // This answer does not come from the planner, so it shares none of our simplifications.
        let unverified = std::mem::take(&mut reference.unverified);
        match rule::judge(&self.examiner(), query.tree().ok(), reference, &other) {
            Verdict::Mismatch(_) if reference.settled.is_none() => {
                reference.settled = Some(Verdict::Mismatch(MismatchClass::OracleDisagreement));
                reference.dissent = Some(other);
            }
            Verdict::Inconclusive(_) if matches!(reference.doubt, Some(Doubt::Inexact(_))) => {
                *reference = Reference::external(other, query)
            }
            // MySQL has confirmed what SQLite could only approximate.
            Verdict::Agree if matches!(reference.doubt, Some(Doubt::Inexact(_))) => reference.doubt = None,
            Verdict::Agree => {}
            _ => reference.unverified = unverified,
        }
    }

    /// The optimiser switches without which a server answers the query rightly. A server that
    /// contradicts itself so has named the feature at fault.
    #[doc(hidden)]
    pub fn cures_of(&mut self, session: &mut Session, query: &Statement) -> Vec<String> {
        let mut reference = self.ask_sqlite(query);
        let mut switches = if reference.settled.is_none() { session.switches() } else { Vec::new() };
        switches.retain(|switch| {
            let answer = session.without_switch(switch, |session| server_answer(session, query, None));
            rule::judge(&self.examiner(), query.tree().ok(), &mut reference, &answer) == Verdict::Agree
        });
        switches
    }

    /// The same for the oracle's own server.
    #[doc(hidden)]
    pub fn own_cures(&mut self, query: &Statement) -> Vec<String> {
        let Some((mut session, consult)) = self.server.take() else { return Vec::new() };
        let cures = self.cures_of(&mut session, query);
        self.server = Some((session, consult));
        cures
    }

    /// The query's class for error 1242, worked out in full. `None` if it has no rows to judge by.
    pub fn classify(&self, query: &Statement, reference: &Reference) -> Option<OverflowClass> {
        let tree = query.tree().ok().filter(|_| !reference.is_external && reference.answer.is_ok());
        reference.class.or_else(|| tree.map(|tree| self.examiner().classify(tree, Code::SUBQUERY_OVERFLOW)))
    }

    /// What the rows of each of the query's [`sites`](shardiff_model::sql::sites) were like. Those
    /// past the end were never evaluated.
    pub fn observe(&self, query: &Statement) -> Vec<Observation> {
        let read = query.ast().ok().filter(|_| !query.is_passthrough());
        read.map(|tree| self.examiner().observe(tree)).unwrap_or_default()
    }

    /// The SQLite text of a query and a connection that runs it: the baseline of the benchmarks.
    #[doc(hidden)]
    pub fn lowered(&self, query: &Statement) -> Option<(String, &rusqlite::Connection)> {
        let lowered = lower(query.tree().ok()?, &self.dataset.schema, Purpose::Reference).ok()?;
        Some((lowered.sql, self.sqlite.connection()))
    }
}

/// A client is sent a BIT as bytes, and may have recorded it so.
fn with_bits_as_numbers(mut rows: Vec<Row>, reference: &Reference) -> Vec<Row> {
    for (value, shape) in rows.iter_mut().flat_map(|row| row.iter_mut().zip(&reference.shapes)) {
        if let (Value::Text(_), TypeDetail::Bit(_)) = (&value, shape.detail)
            && let Some(number) = value.bytes_as_number()
        {
            *value = Value::whole(number.into());
        }
    }
    rows
}
