//! Runs a case on the baseline too, and says what has changed. Only a change for the worse is a finding.

use shardiff_model::{Case, Failure, MismatchClass};
use shardiff_oracle::Verdict;
use shardiff_reports::{Answer, Comparison};

use super::contrast::{Change, Contrast, Standing};
use super::{Judge, Judgement};
use crate::error::Result;
use crate::target::Conditions;

impl Judgement {
    pub(crate) fn change(&self) -> Option<Change> {
        self.contrast.as_ref().map(|contrast| contrast.change)
    }

    /// Counts the case, which has this index in its run.
    pub(crate) fn add_to(&self, comparison: &mut Comparison, index: u64, case: &Case) {
        let (Some(contrast), query) = (&self.contrast, case.query.text()) else { return };
        match contrast.change {
            Change::Regressed => comparison.regressed += 1,
            Change::FailedOnBoth => comparison.failed_on_both += 1,
            Change::Improved => comparison.add_improved(index, query, contrast.to_string()),
            Change::Widened { .. } => comparison.add_widened(index, query, contrast.to_string()),
            Change::Nothing => {}
        }
    }
}

impl Judge<'_> {
    /// Gives a judgement its contrast, if there is a baseline. The oracle must still hold the case's data.
    pub(super) fn contrast(
        &mut self,
        case: &Case,
        conditions: &Conditions,
        judgement: &mut Judgement,
    ) -> Result<()> {
        let Some(baseline) = self.baseline.as_mut().filter(|_| judgement.contrast.is_none()) else {
            return Ok(());
        };
        let run = baseline.attempt(case, &conditions.without_faults(), Some(&judgement.reference));
        let mut worst = (Verdict::Agree, None);
        for attempt in run.attempts {
            let verdict = self.oracle.judge(&case.query, &mut judgement.reference, &attempt.outcome)?;
            if worst.1.is_none() || Standing::of(&verdict) > Standing::of(&worst.0) {
                worst = (verdict, Some(attempt.outcome));
            }
        }
        let (verdict, Some(outcome)) = worst else { return Ok(()) };
        let change = Change::between(&verdict, &judgement.verdict);
        if change == Change::Regressed {
            // To refuse what could be answered is an error like any other.
            let verdicts = judgement.attempts.iter_mut().map(|(_, verdict)| verdict);
            for verdict in verdicts.chain([&mut judgement.verdict]) {
                if matches!(verdict, Verdict::Unsupported(_)) {
                    *verdict = Verdict::Mismatch(MismatchClass::SpuriousError);
                }
            }
        }
        judgement.contrast = Some(Contrast { change, standing: Standing::of(&verdict), outcome });
        Ok(())
    }

    /// Notes whether the target asks more shards than the baseline, where both are right.
    pub(super) fn compare_reach(&mut self, case: &Case, conditions: &Conditions, judgement: &mut Judgement) {
        if let (Some(baseline), Some(contrast)) = (&mut self.baseline, &mut judgement.contrast)
            && judgement.verdict == Verdict::Agree
            && contrast.standing == Some(Standing::Right)
            && !matches!(contrast.outcome, Err(Failure::Sql(_)))
            && let Some(after @ 1..) = self.driver.shards_asked(case, conditions)
            && let Some(before) = baseline.shards_asked(case, &conditions.without_faults())
            && after > before
        {
            contrast.change = Change::Widened { before, after };
        }
    }

    /// What a finding shows of the baseline.
    pub(crate) fn baselines_answer(&self, judgement: &Judgement) -> Option<Answer> {
        Some(Answer::new(&self.setup.baseline.as_ref()?.name, &judgement.contrast.as_ref()?.outcome))
    }
}
