//! A finding is something that happens again.
//!
//! A pause of a machine makes a timeout, and a busy server gives an error that it will not give twice.
//! Wrong rows are another matter: no state of the machine excuses them, so once is enough.

use shardiff_model::{Case, Failure};
use shardiff_oracle::is_dropped_connection;

use super::{Conditions, Judge, Judgement};
use crate::error::Result;

/// Where a gateway's statements race, an error may come on only some runs.
const TRIES_FOR_AN_ERROR: usize = 4;

impl Judge<'_> {
    /// Like [`Self::judge`], but a failure that may be the machine's must show again. One that does not
    /// is listed in the report, and the case gets the verdict of its last run.
    pub(crate) fn judge_surely(&mut self, case: &Case, conditions: &Conditions) -> Result<Judgement> {
        let first = self.judge(case, conditions)?;
        let Some(Err(failure)) = first.wrong_answer().filter(|_| first.mismatch().is_some()) else {
            return Ok(first);
        };
        let tries = match failure {
            Failure::Timeout => 1,
            Failure::Sql(_)
                if self.setup.uses_servers() && matches!(failure.cause(), shardiff_model::Cause::Sql(_)) =>
            {
                TRIES_FOR_AN_ERROR
            }
            // A session has already seen any other crash of a server twice.
            _ if is_dropped_connection(failure) => 1,
            _ => return Ok(first),
        };
        let mut last = None;
        for _ in 0..tries {
            let again = self.judge(case, conditions)?;
            if again.mismatch().is_some() {
                let is_the_same = again.mismatch() == first.mismatch();
                return Ok(if is_the_same { first } else { again });
            }
            last = Some(again);
        }
        self.setup
            .note_incident(format!("{failure} came once, and not again, for {:.300}", case.query.text()));
        Ok(last.unwrap_or(first))
    }
}
