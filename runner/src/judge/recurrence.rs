//! A finding is something that happens again.
//!
//! A pause of a machine makes a timeout, and a busy server gives an error that it will not give twice.
//! Wrong rows are another matter: no state of the machine excuses them, so once is enough.
//!
//! A regression is a claim about two builds, and a bug that both have may show on only some runs. So there
//! the target must fail many times over, while the baseline never does.

use shardiff_model::{Case, Cause};

use super::contrast::{Change, Standing};
use super::{Judge, Judgement};
use crate::error::Result;
use crate::target::Conditions;

/// Where a gateway's statements race, an error may come on only some runs.
const TRIES_FOR_AN_ERROR: usize = 4;

/// If two builds fail equally often, the chance that so many failures in a row are the target's is 1 in 1,024.
const FAILURES_OF_A_REGRESSION: usize = 10;
const MAX_RUNS_OF_A_REGRESSION: usize = 100;

impl Judge<'_> {
    /// Like [`Self::judge`], but a failure that may be the machine's must show again. One that does not
    /// is listed in the report, and the case gets the verdict of its last run.
    pub(crate) fn judge_surely(&mut self, case: &Case, conditions: &Conditions) -> Result<Judgement> {
        let mut first = self.judge_on_both(case, conditions)?;
        self.compare_reach(case, conditions, &mut first);
        if first.change() == Some(Change::Regressed) && self.setup.may_race() {
            return self.confirm_regression(case, conditions, first);
        }
        let Some(failure) = first.failure().filter(|_| first.mismatch().is_some()) else { return Ok(first) };
        let tries = match failure.cause() {
            // A session has already seen a server's death twice.
            Cause::Timeout | Cause::DroppedConnection => 1,
            Cause::Sql(_) if !self.setup.servers.is_empty() => TRIES_FOR_AN_ERROR,
            _ => return Ok(first),
        };
        let mut last = None;
        for _ in 0..tries {
            let again = self.judge_on_both(case, conditions)?;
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

    fn judge_on_both(&mut self, case: &Case, conditions: &Conditions) -> Result<Judgement> {
        let mut judgement = self.judge(case, conditions)?;
        self.contrast(case, conditions, &mut judgement).map_err(|error| error.during(case))?;
        Ok(judgement)
    }

    fn confirm_regression(
        &mut self,
        case: &Case,
        conditions: &Conditions,
        mut first: Judgement,
    ) -> Result<Judgement> {
        let is_slow = matches!(
            first.failure().map(|failure| failure.cause()),
            Some(Cause::ServerDeath | Cause::Timeout)
        );
        let (mut wanted, runs) =
            if is_slow { (1, 1) } else { (FAILURES_OF_A_REGRESSION, MAX_RUNS_OF_A_REGRESSION) };
        // A wrong answer that the target's own MySQL shares has no standing, but is still a wrong answer.
        let standing = Standing::of(&first.verdict).unwrap_or(Standing::Failed);
        let mut change = Change::Nothing;
        for _ in 0..runs {
            let again = self.judge_on_both(case, conditions)?;
            if again.contrast.as_ref().is_some_and(|contrast| contrast.standing >= Some(standing)) {
                change = Change::FailedOnBoth;
                break;
            }
            wanted -= usize::from(again.mismatch().is_some());
            if wanted == 0 || self.setup.is_stopping() {
                return Ok(first);
            }
        }
        if change == Change::Nothing {
            let query = case.query.text();
            self.setup.note_incident(format!(
                "the target failed too seldom to be told from the baseline, on {query:.300}"
            ));
        }
        first.contrast.iter_mut().for_each(|contrast| contrast.change = change);
        Ok(first)
    }
}
