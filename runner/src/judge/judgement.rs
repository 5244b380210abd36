//! All that is known of a case once it has been judged.

use shardiff_model::{Expectation, Failure, MismatchClass, Outcome};
use shardiff_oracle::{Reference, Verdict};
use shardiff_planner::Correlation;

use super::contrast::{Change, Contrast};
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
    /// The planner is wrong only because its shards are on a server.
    pub(crate) is_right_on_sqlite: bool,
    /// It differs from a server's answer, but has the one that SQLite gives and is not sure of.
    pub(crate) sides_with_sqlite: bool,
    /// What the baseline made of the case, if it was asked.
    pub(crate) contrast: Option<Contrast>,
    /// How the target's layout differed from the case's.
    pub(crate) approximations: Vec<String>,
}

impl Judgement {
    /// The class of the finding that this is, if any. Beside a baseline, only a regression is one.
    pub(crate) fn mismatch(&self) -> Option<MismatchClass> {
        match self.verdict {
            Verdict::Mismatch(class) if self.change().is_none_or(|change| change == Change::Regressed) => {
                Some(class)
            }
            _ => None,
        }
    }

    /// Of the judgements of one case under several layouts, the worst stands.
    pub(crate) fn is_worse_than(&self, other: &Self) -> bool {
        match (self.mismatch(), other.mismatch()) {
            (Some(_), Some(_)) => self.is_the_targets() && !other.is_the_targets(),
            (None, None) => self.verdict.is_worse_than(&other.verdict),
            (own, _) => own.is_some(),
        }
    }

    /// Whether the target matches no oracle, and no server beneath it explains that.
    pub(crate) fn is_the_targets(&self) -> bool {
        let is_of_references = self.verdict == Verdict::Mismatch(MismatchClass::OracleDisagreement);
        !is_of_references && !self.is_disputed() && !self.is_right_on_sqlite && !self.sides_with_sqlite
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
