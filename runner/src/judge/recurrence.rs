//! A finding is something that happens again.
//!
//! A pause of a machine makes a timeout, and a busy server gives an error that it will not give twice.
//! Wrong rows are another matter: no state of the machine excuses them, so once is enough.

use shardiff_model::{Case, Cause};

use super::{Judge, Judgement};
use crate::error::Result;
use crate::target::Conditions;

/// Where a gateway's statements race, an error may come on only some runs.
const TRIES_FOR_AN_ERROR: usize = 4;

impl Judge<'_> {
    /// Like [`Self::judge`], but a failure that may be the machine's must show again. One that does not
    /// is listed in the report, and the case gets the verdict of its last run.
    pub(crate) fn judge_surely(&mut self, case: &Case, conditions: &Conditions) -> Result<Judgement> {
        let first = self.judge(case, conditions)?;
        let Some(failure) = first.failure().filter(|_| first.mismatch().is_some()) else { return Ok(first) };
        let tries = match failure.cause() {
            // A session has already seen a server's death twice.
            Cause::Timeout | Cause::DroppedConnection => 1,
            Cause::Sql(_) if !self.setup.servers.is_empty() => TRIES_FOR_AN_ERROR,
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
