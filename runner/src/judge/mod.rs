//! Runs one case on the target and the oracle, and gives the verdict.

mod beneath;
mod describe;
mod likeness;
mod minimise;
mod reached;
mod recurrence;
mod setup;

use std::path::Path;

use shardiff_corpus::{Entry, Recording};
use shardiff_harness::{Run, Strategies};
use shardiff_model::sql::ParseError;
use shardiff_model::{Case, Database, Expectation, Failure, MismatchClass, Outcome, OverflowClass};
use shardiff_oracle::{Observation, Oracle, Reference, Verdict, is_dropped_connection};
use shardiff_planner::{Correlation, Strategy};

use crate::error::Result;

pub(crate) use describe::plan_step;
pub(crate) use minimise::Minimal;
pub(crate) use setup::Setup;
pub(crate) use shardiff_harness::{Attempt, Conditions, Target};

/// One worker's own databases and connections.
pub(crate) struct Judge<'s> {
    setup: &'s Setup,
    pub(crate) oracle: Oracle,
    pub(crate) target: Target,
}

pub(crate) struct Judgement {
    /// The worst of the verdicts on its plans.
    pub(crate) verdict: Verdict,
    pub(crate) reference: Reference,
    /// One for each distinct plan, with its verdict.
    pub(crate) attempts: Vec<(Attempt, Verdict)>,
    /// Of each subquery, if the query could be bound.
    pub(crate) correlations: Vec<Correlation>,
    /// The wrong answer is also that of the target's own MySQL, with all the rows in one place.
    pub(crate) is_inherited: bool,
    /// How an outside target's layout differed from the case's.
    pub(crate) approximations: Vec<String>,
}

fn severity(verdict: &Verdict) -> u8 {
    match verdict {
        Verdict::Agree => 0,
        Verdict::Inconclusive(_) => 1,
        Verdict::Unsupported(_) => 2,
        Verdict::Mismatch(_) => 3,
    }
}

impl Judgement {
    pub(crate) fn mismatch(&self) -> Option<MismatchClass> {
        if let Verdict::Mismatch(class) = self.verdict { Some(class) } else { None }
    }

    /// The first plan with the worst verdict.
    pub(crate) fn decisive(&self) -> Option<&Attempt> {
        self.attempts.iter().find(|(_, verdict)| *verdict == self.verdict).map(|(attempt, _)| attempt)
    }

    pub(crate) fn is_worse_than(&self, other: &Self) -> bool {
        severity(&self.verdict) > severity(&other.verdict)
    }

    pub(crate) fn fired(&self, strategy: Strategy) -> bool {
        self.attempts.iter().any(|(attempt, _)| attempt.choices.iter().any(|(_, chosen)| *chosen == strategy))
    }

    /// Where the oracle's server is to blame, its answer is the wrong one.
    pub(crate) fn wrong_answer(&self) -> Option<&Outcome> {
        self.reference.dissent().or_else(|| self.decisive().map(|attempt| &attempt.outcome))
    }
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

/// The oracle's answer as a case file records it, if there is just one right answer.
pub(crate) fn expectation(reference: &Reference) -> Option<Expectation> {
    match reference.answer() {
        _ if !reference.is_certain() && reference.dissent().is_none() => None,
        Ok(rows) => Some(Expectation::Rows(rows.clone())),
        Err(Failure::Sql(error)) => Some(Expectation::Error(error.code)),
        Err(_) => None,
    }
}

impl Judge<'_> {
    pub(crate) fn load(&mut self, database: &Database) -> Result<()> {
        self.oracle.load(&database.dataset)?;
        Ok(self.target.load(database)?)
    }

    pub(crate) fn judge(&mut self, case: &Case, conditions: &Conditions) -> Result<Judgement> {
        let judgement = self.reference(case).and_then(|reference| self.compare(case, reference, conditions));
        judgement.map_err(|error| error.during(case))
    }

    pub(crate) fn reference(&mut self, case: &Case) -> Result<Reference> {
        self.oracle.load(&case.database.dataset)?;
        Ok(self.oracle.ask(&case.query, case.expect.as_ref())?)
    }

    /// The oracle still holds the case's data.
    fn compare(&mut self, case: &Case, reference: Reference, conditions: &Conditions) -> Result<Judgement> {
        self.target.load(&case.database)?;
        let run = self.target.attempt(case, conditions, Some(&reference), false);
        self.weigh(case, reference, run, conditions)
    }

    /// The verdict on a run of a case whose database is loaded.
    fn weigh(
        &mut self,
        case: &Case,
        mut reference: Reference,
        (attempts, correlations): Run,
        conditions: &Conditions,
    ) -> Result<Judgement> {
        let mut judged = Vec::with_capacity(attempts.len());
        for attempt in attempts {
            let verdict = self.oracle.judge(&case.query, &mut reference, &attempt.outcome)?;
            judged.push((attempt, verdict));
        }
        let is_inherited = self.ask_beneath(case, &mut reference, &mut judged)?;
        let mut approximations =
            self.target.session().map(|session| session.approximations()).unwrap_or_default();
        approximations.sort();
        approximations.dedup();
        self.hold_to_nested_loop(case, conditions, &mut reference, &mut judged)?;
        let verdict = judged
            .iter()
            .map(|(_, verdict)| verdict)
            .min_by_key(|verdict| std::cmp::Reverse(severity(verdict)))
            .cloned()
            .unwrap_or(Verdict::Agree);
        Ok(Judgement { verdict, reference, attempts: judged, correlations, is_inherited, approximations })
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

    /// Whether the failure is a server's, rather than the bundled planner's.
    pub(crate) fn blames_server(&self, judgement: &Judgement) -> bool {
        !self.setup.tests_planner() || judgement.reference.dissent().is_some()
    }

    /// Whether it cost a restart.
    pub(crate) fn is_server_crash(&self, judgement: &Judgement) -> bool {
        let lives_on =
            matches!(judgement.wrong_answer(), Some(Err(failure)) if is_dropped_connection(failure));
        judgement.mismatch() == Some(MismatchClass::Crash) && self.blames_server(judgement) && !lives_on
    }

    /// What the rows of each subquery were like. The case is loaded afterwards.
    pub(crate) fn observe(&mut self, case: &Case) -> Vec<Observation> {
        self.load(&case.database).map(|()| self.oracle.observe(&case.query)).unwrap_or_default()
    }

    /// The optimiser switches without which the server to blame answers the loaded case rightly.
    pub(crate) fn cures(&mut self, case: &Case, judgement: &Judgement) -> Vec<String> {
        let target = self
            .target
            .session()
            .filter(|_| judgement.reference.dissent().is_none() || judgement.is_inherited);
        match target {
            Some(session) => self.oracle.cures_of(session, &case.query),
            None => self.oracle.own_cures(&case.query),
        }
    }

    /// The oracle lets an engine raise 1242 or 1690 wherever some order of evaluation would. The
    /// bundled planner promises more: to raise only where its own nested loop does.
    fn hold_to_nested_loop(
        &mut self,
        case: &Case,
        conditions: &Conditions,
        reference: &mut Reference,
        judged: &mut [(Attempt, Verdict)],
    ) -> Result<()> {
        let is_suspect = |(attempt, verdict): &(Attempt, Verdict)| {
            attempt.outcome.as_ref().is_err_and(|failure| failure.code().depends_on_rows())
                && !attempt.is_nested_loop()
                && !matches!(verdict, Verdict::Mismatch(_))
        };
        if reference.answer().is_err() || !judged.iter().any(is_suspect) {
            return Ok(());
        }
        let nested_loop = match judged.iter().find(|(attempt, _)| attempt.is_nested_loop()) {
            Some((attempt, _)) => Some(attempt.outcome.clone()),
            None => {
                let forced =
                    Conditions { strategies: Strategies::One(Some(Strategy::Apply)), ..conditions.clone() };
                self.target.attempt(case, &forced, None, false).0.pop().map(|attempt| attempt.outcome)
            }
        };
        // Where the query has several answers, the two may have come upon different rows.
        if let Some(rows @ Ok(_)) = nested_loop
            && reference.is_certain()
            && self.oracle.judge(&case.query, reference, &rows)? == Verdict::Agree
        {
            for suspect in judged.iter_mut().filter(|judged| is_suspect(judged)) {
                suspect.1 = Verdict::Mismatch(MismatchClass::SpuriousError);
            }
        }
        Ok(())
    }

    /// Checks a sqllogictest result: against the oracle, which still holds the case's data, or else
    /// against the target itself.
    pub(crate) fn check_recording(&self, case: &Case, judgement: &mut Judgement, recording: &Recording) {
        let reference = &judgement.reference;
        let either_way = |outcome: &Outcome| {
            recording.expects_error()
                && outcome.is_ok()
                && self.oracle.classify(&case.query, reference) == Some(OverflowClass::May)
        };
        judgement.verdict = match (&judgement.verdict, case.query.tree()) {
            (_, Err(error @ ParseError::Syntax { .. })) if !recording.expects_error() => {
                Verdict::Unsupported(error.to_string())
            }
            (Verdict::Agree, _) if either_way(reference.answer()) => Verdict::Agree,
            (Verdict::Agree, _) => {
                match recording.matches(reference.answer(), reference.is_totally_ordered()) {
                    Some(true) => Verdict::Agree,
                    Some(false) => Verdict::Mismatch(MismatchClass::OracleDisagreement),
                    None => Verdict::Inconclusive(
                        "the recorded hash depends on an order that the query does not fix".into(),
                    ),
                }
            }
            (Verdict::Inconclusive(_), _)
                if judgement
                    .attempts
                    .iter()
                    .all(|(attempt, _)| recording.matches(&attempt.outcome, false) == Some(true)) =>
            {
                Verdict::Agree
            }
            (other, _) => other.clone(),
        };
    }
}

#[cfg(test)]
mod tests {
    use shardiff_model::SqlError;

    use super::*;
    use crate::cli::SystemArgs;

    #[test]
    fn a_strategy_may_not_raise_where_the_nested_loop_does_not() {
        let text = "CREATE TABLE t (a INT); INSERT INTO t VALUES (3), (5);
            SELECT a FROM t p WHERE a > 0 OR a = (SELECT a FROM t)";
        let case = shardiff_corpus::parse(text.as_bytes(), Path::new("a.sql")).unwrap().remove(0).case;
        let setup = Setup::new(&SystemArgs::default()).unwrap();
        let (mut judge, conditions) = (setup.judge().unwrap(), setup.conditions());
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
