//! Runs one case on the target and on the oracle, and has the oracle give its verdict.

mod baseline;
mod blame;
mod contrast;
mod judgement;
mod recurrence;

use std::path::Path;

use shardiff_corpus::{Entry, Recording};
use shardiff_model::{Case, Expectation, Outcome};
use shardiff_oracle::{Observation, Oracle, Reference, SuiteResult, Verdict};
use shardiff_planner::Strategy;

use crate::error::Result;
use crate::setup::{MakeTarget, Setup};
use crate::target::{Attempt, Conditions, Driver, Run, Strategies};

pub(crate) use contrast::Standing;
pub(crate) use judgement::{Judgement, expectation};

/// One worker's own databases and connections.
pub(crate) struct Judge<'s> {
    pub(crate) setup: &'s Setup,
    pub(crate) oracle: Oracle,
    pub(crate) driver: Driver,
    baseline: Option<Driver>,
    /// The planner with its shards on SQLite, where the target has them on servers.
    on_sqlite: Option<Driver>,
}

/// The error for a query that MySQL rejects, unless its case says that it does. Both sides would
/// refuse it, which would pass for agreement.
pub(crate) fn check_valid(entry: &Entry, file: &Path, reference: &Reference) -> Result<()> {
    match reference.rejection() {
        Some(error)
            if entry.recording.is_none() && entry.case.expect != Some(Expectation::Error(error.code)) =>
        {
            Err(entry.invalid(file, error).into())
        }
        _ => Ok(()),
    }
}

struct Suite<'a>(&'a Recording);

impl SuiteResult for Suite<'_> {
    fn expects_error(&self) -> bool {
        self.0.expects_error()
    }

    fn matches(&self, outcome: &Outcome, is_ordered: bool) -> Option<bool> {
        self.0.matches(outcome, is_ordered)
    }
}

impl<'s> Judge<'s> {
    pub(crate) fn new(setup: &'s Setup) -> Result<Self> {
        let driver = |make: &MakeTarget| make().map(Driver::new);
        Ok(Self {
            setup,
            oracle: setup.make_oracle()?,
            driver: driver(&setup.make_target)?,
            baseline: setup.baseline.as_ref().map(|baseline| driver(&baseline.make)).transpose()?,
            on_sqlite: setup.make_on_sqlite.as_ref().map(driver).transpose()?,
        })
    }

    pub(crate) fn judge(&mut self, case: &Case, conditions: &Conditions) -> Result<Judgement> {
        let judgement = self.reference(case).and_then(|reference| self.compare(case, reference, conditions));
        judgement.map_err(|error| error.during(case))
    }

    pub(crate) fn reference(&mut self, case: &Case) -> Result<Reference> {
        self.oracle.load(&case.database.dataset)?;
        Ok(self.oracle.ask(&case.query, case.expect.as_ref())?)
    }

    /// The oracle must still hold the case's data. A baseline is asked only if the target has failed.
    pub(crate) fn compare(
        &mut self,
        case: &Case,
        mut reference: Reference,
        conditions: &Conditions,
    ) -> Result<Judgement> {
        let Run { attempts, correlations, approximations, .. } =
            self.driver.attempt(case, conditions, Some(&reference));
        let mut judged = Vec::with_capacity(attempts.len());
        for attempt in attempts {
            let verdict = self.oracle.judge(&case.query, &mut reference, &attempt.outcome)?;
            judged.push((attempt, verdict));
        }
        let answers = judged.iter_mut().map(|(attempt, verdict)| (&attempt.outcome, verdict));
        self.oracle.check_for_third_answer(&case.query, &mut reference, answers);
        self.hold_to_nested_loop(case, conditions, &mut reference, &mut judged)?;
        let mut judgement = Judgement {
            verdict: Verdict::worst(judged.iter().map(|(_, verdict)| verdict)),
            reference,
            attempts: judged,
            correlations,
            is_inherited: false,
            is_right_on_sqlite: false,
            sides_with_sqlite: false,
            contrast: None,
            approximations,
        };
        if judgement.verdict != Verdict::Agree {
            self.contrast(case, conditions, &mut judgement)?;
        }
        if judgement.mismatch().is_some() && judgement.is_the_targets() {
            self.check_backend(case, &mut judgement)?;
            let mut wrong =
                judgement.attempts.iter().filter(|(_, verdict)| matches!(verdict, Verdict::Mismatch(_)));
            judgement.sides_with_sqlite = !judgement.is_inherited
                && wrong.all(|(attempt, _)| {
                    self.oracle.is_sqlites_guess(&case.query, &judgement.reference, &attempt.outcome)
                });
            judgement.is_right_on_sqlite = self.is_right_on_sqlite(case, conditions, &mut judgement)?;
        }
        Ok(judgement)
    }

    fn check_backend(&mut self, case: &Case, judgement: &mut Judgement) -> Result<()> {
        let Judgement { attempts, reference, is_inherited, .. } = judgement;
        let [(attempt, verdict)] = &mut attempts[..] else { return Ok(()) };
        let ask_backend = || self.driver.target.backend_answer(&case.query);
        *is_inherited = self.oracle.check_backend(&case.query, reference, &attempt.outcome, ask_backend)?;
        if let Some(settled) = reference.settled().filter(|_| *is_inherited) {
            (*verdict, judgement.verdict) = (settled.clone(), settled.clone());
        }
        Ok(())
    }

    fn hold_to_nested_loop(
        &mut self,
        case: &Case,
        conditions: &Conditions,
        reference: &mut Reference,
        judged: &mut [(Attempt, Verdict)],
    ) -> Result<()> {
        let (nested_loops, rewritten): (Vec<_>, Vec<_>) =
            judged.iter_mut().partition(|(attempt, _)| attempt.is_nested_loop());
        let run_nested_loop = || match nested_loops.first() {
            Some((attempt, _)) => Some(attempt.outcome.clone()),
            None => {
                let forced = conditions.with(Strategies::One(Some(Strategy::Apply)));
                self.driver.attempt(case, &forced, None).attempts.pop().map(|attempt| attempt.outcome)
            }
        };
        let rewritten = rewritten.into_iter().map(|(attempt, verdict)| (&attempt.outcome, verdict));
        Ok(self.oracle.hold_to_nested_loop(&case.query, reference, rewritten, run_nested_loop)?)
    }

    /// The case under the first of its layouts that shows a mismatch. Its recorded answer is left
    /// out, since that holds for the whole case only and cannot guide a shrink.
    pub(crate) fn first_failure(
        &mut self,
        case: &Case,
        conditions: &Conditions,
    ) -> Result<Option<(Case, Judgement)>> {
        for sharding in self.setup.layouts(case) {
            let mut case = Case { expect: None, ..case.clone() };
            case.database.sharding = sharding;
            let judgement = self.judge_surely(&case, conditions)?;
            if judgement.mismatch().is_some() {
                return Ok(Some((case, judgement)));
            }
        }
        Ok(None)
    }

    /// What the rows of each subquery were like. The oracle holds the case's data afterwards.
    pub(crate) fn observe(&mut self, case: &Case) -> Vec<Observation> {
        self.oracle
            .load(&case.database.dataset)
            .map(|()| self.oracle.observe(&case.query))
            .unwrap_or_default()
    }

    pub(crate) fn expect_crashes(&mut self, expected: bool) {
        self.oracle.expect_crashes(expected);
        self.driver.target.expect_crashes(expected);
    }

    /// Checks the result that a sqllogictest file gives for the case that has just been judged.
    pub(crate) fn check_recording(&self, case: &Case, judgement: &mut Judgement, recording: &Recording) {
        let answers = judgement.attempts.iter().map(|(attempt, _)| &attempt.outcome);
        judgement.verdict = self.oracle.check_suite_result(
            &case.query,
            &judgement.reference,
            (&judgement.verdict, answers),
            &Suite(recording),
        );
    }
}

#[cfg(test)]
mod tests {
    use shardiff_model::{MismatchClass, SqlError};

    use super::*;

    #[test]
    fn a_strategy_may_not_raise_where_the_nested_loop_does_not() {
        let text = "CREATE TABLE t (a INT); INSERT INTO t VALUES (3), (5);
            SELECT a FROM t p WHERE a > 0 OR a = (SELECT a FROM t)";
        let case = shardiff_corpus::parse(text.as_bytes(), Path::new("a.sql")).unwrap().remove(0).case;
        let setup = crate::cli::connect(&Default::default()).unwrap();
        let (mut judge, conditions) = (Judge::new(&setup).unwrap(), setup.conditions());
        let Judgement { mut reference, mut attempts, verdict, .. } = judge.judge(&case, &conditions).unwrap();
        assert_eq!(verdict, Verdict::Agree);

        // Some order of evaluation raises here, so the oracle lets an outside target do so.
        let raised = Err(SqlError::overflow().into());
        assert_eq!(judge.oracle.judge(&case.query, &mut reference, &raised).unwrap(), Verdict::Agree);
        attempts[0].0.outcome = raised;
        judge.hold_to_nested_loop(&case, &conditions, &mut reference, &mut attempts).unwrap();
        assert_eq!(attempts[0].1, Verdict::Mismatch(MismatchClass::SpuriousError));
    }
}
