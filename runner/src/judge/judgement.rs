//! All that is known of a case once it has been judged.

use shardiff_model::{Expectation, Failure, MismatchClass, Outcome};
use shardiff_oracle::{Reference, Verdict};
use shardiff_planner::Correlation;

use crate::target::Attempt;

pub(crate) struct Judgement {
    /// The worst of the verdicts on its plans.
    pub(crate) verdict: Verdict,
    pub(crate) reference: Reference,
    /// One for each distinct plan, with its verdict.
    pub(crate) attempts: Vec<(Attempt, Verdict)>,
    /// Of each subquery, if the query is valid.
    pub(crate) correlations: Vec<Correlation>,
    /// The wrong answer is also that of the target's own MySQL, with all the rows in one place.
    pub(crate) is_inherited: bool,
    /// How the target's layout differed from the case's.
    pub(crate) approximations: Vec<String>,
}

impl Judgement {
    pub(crate) fn mismatch(&self) -> Option<MismatchClass> {
        if let Verdict::Mismatch(class) = self.verdict { Some(class) } else { None }
    }

    /// The first plan with the worst verdict.
    pub(crate) fn decisive(&self) -> Option<&Attempt> {
        self.attempts.iter().find(|(_, verdict)| *verdict == self.verdict).map(|(attempt, _)| attempt)
    }

    /// Whether it is the oracle's server that differs from SQLite, or else a recorded answer.
    pub(crate) fn is_disputed(&self) -> bool {
        self.reference.dissent().is_some()
    }

    /// The target's answer, or in a dispute that of the other reference.
    pub(crate) fn wrong_answer(&self) -> Option<&Outcome> {
        self.reference.dissent().or_else(|| self.decisive().map(|attempt| &attempt.outcome))
    }

    /// That answer, if it is no rows but an error, a crash or a timeout.
    pub(crate) fn failure(&self) -> Option<&Failure> {
        self.wrong_answer()?.as_ref().err()
    }
}

/// The oracle's answer as a case file records it, if there is just one right answer.
pub(crate) fn expectation(reference: &Reference) -> Option<Expectation> {
    match reference.answer() {
        _ if !reference.is_certain() && reference.dissent().is_none() => None,
        Ok(rows) => Some(Expectation::Rows(rows.clone())),
        Err(Failure::Sql(error)) => Some(Expectation::Error(error.code)),
        Err(_) => None,
    }
}
