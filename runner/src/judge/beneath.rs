//! A sharded system is not blamed for what its own MySQL gets wrong without it.

use std::collections::BTreeSet;

use shardiff_model::{Case, Failure, Outcome, Statement, row_literal};
use shardiff_oracle::{Reference, Verdict};

use super::{Attempt, Judge};
use crate::error::Result;
use crate::identity;

/// Whether two answers are wrong in the same way.
fn are_alike(reference: &Reference, a: &Outcome, b: &Outcome) -> bool {
    let mistakes = |outcome: &Outcome| {
        let difference = reference.difference(outcome);
        [difference.missing, difference.extra]
            .map(|rows| rows.iter().map(|row| row_literal(row)).collect::<BTreeSet<_>>())
    };
    match (a, b) {
        (Err(a), Err(b)) => a.code() == b.code(),
        (Ok(first), Ok(second)) => first.len() == second.len() && mistakes(a) == mistakes(b),
        _ => false,
    }
}

impl Judge<'_> {
    /// Whether an outside target's wrong answer is its MySQL's too. The references then disagree.
    pub(super) fn ask_beneath(
        &mut self,
        case: &Case,
        reference: &mut Reference,
        judged: &mut [(Attempt, Verdict)],
    ) -> Result<bool> {
        let (Some(session), [(attempt, verdict @ Verdict::Mismatch(_))]) = (self.target.session(), judged)
        else {
            return Ok(false);
        };
        let is_its_own = match &attempt.outcome {
            Ok(_) => false,
            Err(Failure::Sql(error)) => identity::is_internal(error.code),
            Err(_) => true,
        };
        if is_its_own || reference.settled().is_some() {
            return Ok(false);
        }
        let whole = session.run_unsharded(&case.query);
        let Some(whole) = whole.filter(|whole| are_alike(reference, &whole.answer, &attempt.outcome)) else {
            return Ok(false);
        };
        // If that is the right answer to what MySQL was sent, the gateway has changed the question.
        if let Some(sent) = whole.sent.map(Statement::parse) {
            let mut other = self.oracle.ask(&sent, None)?;
            if other.rejection().is_none()
                && self.oracle.judge(&sent, &mut other, &whole.answer)? == Verdict::Agree
            {
                return Ok(false);
            }
        }
        self.oracle.add_second_opinion(&case.query, reference, whole.answer);
        if let Some(settled) = reference.settled() {
            *verdict = settled.clone();
        }
        Ok(reference.settled().is_some())
    }
}
