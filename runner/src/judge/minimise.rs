//! Shrinks a failing case, keeping it failing in the same way.

use std::collections::BTreeSet;
use std::time::{Duration, Instant};

use shardiff_generator::{Trial, shrink};
use shardiff_harness::Strategies;
use shardiff_model::{Case, Code, Database, Failure, MismatchClass};
use shardiff_oracle::{Reference, Verdict};

use super::likeness::ShrinkStrictness;
use super::{Conditions, Judge, Judgement, expectation};
use crate::error::Error;
use crate::identity::{self, Signature};
use crate::interrupt;

/// The most of a shrink's time that one restart uses up. Some images make a data directory at each start.
const RESTART_ALLOWANCE: Duration = Duration::from_secs(4);

/// A failing case that is ready to be saved.
pub(crate) struct Minimal {
    pub(crate) case: Case,
    pub(crate) judgement: Judgement,
    pub(crate) signature: Signature,
    /// What cut the shrink short, if something broke.
    pub(crate) failure: Option<Error>,
}

/// What must stay the same: the class, and the codes of any errors. The codes keep a candidate
/// valid, since one that is not gives a new error on one side or on both.
#[derive(Clone, PartialEq)]
struct Symptom {
    /// Of an internal error, whose code says nothing.
    gist: Option<String>,
    class: MismatchClass,
    expected: Option<Code>,
    actual: Option<Code>,
}

fn symptom(judgement: &Judgement) -> Option<Symptom> {
    let class = judgement.mismatch()?;
    let expected = judgement.reference.answer().as_ref().err().map(Failure::code);
    // A server crashes whether or not an overflow is due.
    let expected = expected.filter(|&code| class != MismatchClass::Crash || code != Code::SUBQUERY_OVERFLOW);
    let gist = identity::gist(judgement);
    // Nor does an internal error depend on that.
    let expected = expected.filter(|code| gist.is_none() || !code.depends_on_rows());
    Some(Symptom {
        gist,
        class,
        expected,
        actual: judgement.wrong_answer()?.as_ref().err().map(Failure::code),
    })
}

impl Judgement {
    /// Whether the failure is that of some strategies only, and the plain nested loop is right.
    fn spares_nested_loop(&self) -> bool {
        self.attempts.iter().any(|(attempt, verdict)| attempt.is_nested_loop() && *verdict == Verdict::Agree)
    }

    /// A wrong value shows as a wrong order, or as an error of some row that comes or goes.
    pub(crate) fn may_be_an_effect(&self) -> bool {
        symptom(self).is_some_and(|Symptom { class, expected, actual, .. }| match class {
            MismatchClass::MissingError | MismatchClass::SpuriousError => {
                expected.xor(actual).is_some_and(|code| code.depends_on_rows() || code.refuses_a_row())
            }
            _ => class == MismatchClass::WrongOrder,
        })
    }
}

fn constructs_used(case: &Case) -> BTreeSet<String> {
    case.query.ast().map(identity::constructs_used).unwrap_or_default()
}

/// A way to run a failing case in which it may be right. If it is, and its shrunk form is not, the
/// shrink may have come upon another bug.
#[derive(Clone, Copy)]
enum Control {
    NestedLoop,
    OneShard,
}

/// A shrink under way.
struct Descent<'a, 's> {
    judge: &'a mut Judge<'s>,
    wanted: Option<Symptom>,
    deadline: Instant,
    constructs_used: BTreeSet<String>,
    /// If the failure is that of a rewrite, the operators of its plan, to which no step may add.
    operators: Option<BTreeSet<&'static str>>,
    /// The manner that must be kept, if any.
    manner: Option<String>,
    /// The manners that a candidate may not have.
    barred: &'static [&'static str],
    likeness: ShrinkStrictness,
    /// `likeness` has turned down a step, which a looser one may take.
    has_held_back: bool,
    /// What must stay right.
    control: Option<Control>,
    /// Of the last candidate that failed.
    judgement: Option<Judgement>,
    database: Database,
    failure: Option<Error>,
}

impl<'a, 's> Descent<'a, 's> {
    fn new(judge: &'a mut Judge<'s>, case: &Case, wanted: Option<Symptom>, deadline: Instant) -> Self {
        Self {
            judge,
            wanted,
            deadline,
            constructs_used: constructs_used(case),
            operators: None,
            manner: None,
            barred: &[],
            likeness: ShrinkStrictness::Symptom,
            has_held_back: false,
            database: case.database.clone(),
            control: None,
            judgement: None,
            failure: None,
        }
    }

    fn trial(&mut self, candidate: &Case, conditions: &Conditions) -> Trial {
        if interrupt::requested() || Instant::now() > self.deadline {
            return Trial::Abort;
        }
        let constructs_used = constructs_used(candidate);
        if !constructs_used.is_subset(&self.constructs_used) {
            return Trial::Passes;
        }
        // Many candidates are not even valid, and the target need not see those.
        let expected = self.wanted.as_ref().and_then(|wanted| wanted.expected);
        let is_hopeless =
            |reference: &Reference| reference.rejection().is_some_and(|error| Some(error.code) != expected);
        let started = Instant::now();
        let judgement = self.judge.reference(candidate).and_then(|reference| {
            if is_hopeless(&reference) {
                Ok(None)
            } else {
                self.judge.compare(candidate, reference, conditions).map(Some)
            }
        });
        if matches!(&judgement, Ok(Some(judgement)) if self.judge.is_server_crash(judgement)) {
            self.deadline += started.elapsed().saturating_sub(RESTART_ALLOWANCE);
        }
        let judgement = match judgement {
            Ok(Some(judgement)) if self.is_wanted(&judgement) => judgement,
            Ok(_) => return Trial::Passes,
            Err(error) => {
                self.failure = Some(error.during(candidate));
                return Trial::Abort;
            }
        };
        if self.judgement.as_ref().is_some_and(|before| !self.likeness.holds(before, &judgement)) {
            self.has_held_back = true;
            return Trial::Passes;
        }
        let operators = self
            .operators
            .as_ref()
            .map(|_| identity::operators(&self.judge.target, candidate, &judgement, conditions));
        if let (Some(after), Some(before), Some(_)) = (&operators, &self.operators, &self.judgement)
            && !after.is_subset(before)
        {
            return Trial::Passes;
        }
        if self.control.is_some_and(|control| !self.judge.spares(control, candidate, &judgement, conditions))
        {
            return Trial::Passes;
        }
        self.operators = operators;
        // On other data the shrinker tries everything anew.
        self.has_held_back &= candidate.database == self.database;
        (self.judgement, self.constructs_used, self.database) =
            (Some(judgement), constructs_used, candidate.database.clone());
        Trial::Fails
    }

    fn is_wanted(&self, judgement: &Judgement) -> bool {
        symptom(judgement) == self.wanted
            && !self.barred.contains(&&*identity::manner(judgement))
            && (self.manner.is_none() || self.manner == identity::null_manner(judgement))
    }

    /// Like [`Self::shrink`], but it takes the surest steps first.
    fn shrink_warily(&mut self, case: &mut Case, conditions: &Conditions) -> bool {
        let has_wrong_rows =
            self.wanted.as_ref().is_some_and(|wanted| wanted.expected.or(wanted.actual).is_none());
        let stages: &[ShrinkStrictness] = match has_wrong_rows {
            true => &[ShrinkStrictness::Values, ShrinkStrictness::Manner, ShrinkStrictness::Symptom],
            false => &[ShrinkStrictness::Symptom],
        };
        for &likeness in stages {
            (self.likeness, self.has_held_back) = (likeness, false);
            if !self.shrink(case, conditions) {
                return false;
            }
            if !self.has_held_back {
                break;
            }
        }
        self.likeness = ShrinkStrictness::Symptom;
        true
    }

    /// Whether it came to an end.
    fn shrink(&mut self, case: &mut Case, conditions: &Conditions) -> bool {
        let shrunk = shrink(case, &mut |candidate| self.trial(candidate, conditions));
        *case = shrunk.case;
        shrunk.complete
    }
}

impl Judge<'_> {
    /// Writes into a failing case what replays it with no flags, and the right answer.
    pub(crate) fn annotate(&self, case: &mut Case, judgement: &Judgement, conditions: &Conditions) {
        let planner = self.setup.tests_planner();
        case.expect = expectation(&judgement.reference);
        let notes = &mut case.notes;
        notes.strategy = judgement
            .decisive()
            .filter(|_| planner)
            .map(|attempt| Strategies::One(attempt.forced).name().into());
        notes.faults = conditions.faults.iter().map(|fault| fault.name().into()).collect();
        let added: Vec<String> =
            self.setup.settings().filter(|setting| !notes.settings.contains(setting)).collect();
        notes.settings.extend(added);
        if let (Some(class), Some(wrong), true) =
            (judgement.mismatch(), judgement.wrong_answer(), notes.description.is_empty())
        {
            let gives = match wrong {
                Ok(rows) if rows.is_empty() => "no rows".into(),
                Ok(rows) if rows.len() > 10 => format!("{} rows", rows.len()),
                Ok(rows) => format!("{:.200}", shardiff_reports::Answer::show(rows).join(", ")),
                Err(failure) => failure.to_string(),
            };
            notes.description = vec![format!("{class}: {} gives {gives}", self.culprit(judgement))];
        }
    }

    pub(crate) fn expect_crashes(&mut self, expected: bool) {
        self.oracle.expect_crashes(expected);
        self.target.expect_crashes(expected);
    }

    /// Whether the failing case is right under `control`.
    fn spares(
        &mut self,
        control: Control,
        case: &Case,
        judgement: &Judgement,
        conditions: &Conditions,
    ) -> bool {
        match control {
            Control::NestedLoop => judgement.spares_nested_loop(),
            Control::OneShard if self.blames_server(judgement) || case.database.sharding.shards == 1 => false,
            Control::OneShard => {
                let mut whole = Case { expect: None, ..case.clone() };
                whole.database.sharding.shards = 1;
                self.judge(&whole, conditions).is_ok_and(|judgement| judgement.verdict == Verdict::Agree)
            }
        }
    }

    /// The smallest case that shows the same class of mismatch.
    pub(crate) fn minimise(
        &mut self,
        case: &Case,
        first: Judgement,
        conditions: &Conditions,
        deadline: Instant,
    ) -> Minimal {
        let mut controls = vec![Control::NestedLoop, Control::OneShard];
        controls.retain(|&control| self.spares(control, case, &first, conditions));
        let wanted = symptom(&first);
        let least = self.descend(case, first, conditions, deadline);
        for control in controls {
            if least.case.notes.unshrunk || self.spares(control, &least.case, &least.judgement, conditions) {
                continue;
            }
            // It is shrunk again without such a step, and if it then looks like another bug, that form counts.
            let mut strict = Case { expect: None, ..case.clone() };
            let mut descent =
                Descent { control: Some(control), ..Descent::new(self, &strict, wanted.clone(), deadline) };
            let complete = descent.trial(&strict, conditions) == Trial::Fails
                && descent.shrink_warily(&mut strict, conditions);
            let judgement = descent.judgement.filter(|_| complete);
            let strict = judgement.map(|judgement| self.conclude(strict, judgement, conditions));
            if let Some(strict) = strict.filter(|strict| !strict.signature.is_akin(&least.signature)) {
                return strict;
            }
        }
        least
    }

    fn descend(
        &mut self,
        case: &Case,
        mut first: Judgement,
        conditions: &Conditions,
        deadline: Instant,
    ) -> Minimal {
        let is_outside = !self.setup.tests_planner();
        // Where several of a gateway's statements fail at once, which error it gives is a race.
        if is_outside
            && matches!(first.wrong_answer(), Some(Err(Failure::Sql(_))))
            && let Ok(again) = self.judge(case, conditions)
            && again.mismatch().is_some()
        {
            first = again;
        }
        self.expect_crashes(self.is_server_crash(&first));
        let forced = first.decisive().and_then(|attempt| attempt.forced);
        let narrowed = Conditions { strategies: Strategies::One(forced), ..conditions.clone() };
        let has_other_plans = conditions.strategies == Strategies::All && !self.blames_server(&first);
        let (original, mut case) = (case, Case { expect: None, ..case.clone() });
        let mut descent = Descent::new(self, &case, symptom(&first), deadline);
        descent.operators = first.spares_nested_loop().then(BTreeSet::new);
        // Another system may have so many bugs that a shrink would leave a rare one of NULLs for a plainer one.
        descent.manner = identity::null_manner(&first).filter(|_| is_outside);
        // A failure that does not happen again cannot be shrunk.
        let tries = if is_outside { 5 } else { 1 };
        let mut complete = (0..tries).any(|_| descent.trial(&case, &narrowed) == Trial::Fails)
            && descent.shrink_warily(&mut case, &narrowed);
        // Once the case is small, a plan other than the first to fail may fail on a smaller one still.
        if complete && has_other_plans {
            descent.trial(&case, conditions);
            if descent.judgement.as_ref().is_some_and(|judgement| !judgement.correlations.is_empty()) {
                complete = descent.shrink(&mut case, conditions);
            }
        }
        // Each step of a crash or a timeout was believed at once, though a restart or a pause looks the same.
        let may_be_chance =
            first.mismatch() == Some(MismatchClass::Timeout) || descent.judge.is_server_crash(&first);
        if complete && may_be_chance && descent.trial(&case, conditions) == Trial::Passes {
            (case, descent.judgement, complete) = (Case { expect: None, ..original.clone() }, None, false);
        }
        let Descent { judgement, failure, .. } = descent;
        self.expect_crashes(false);
        case.notes.unshrunk = !complete;
        Minimal { failure, ..self.conclude(case, judgement.unwrap_or(first), conditions) }
    }

    /// Like [`Self::minimise`], but if the mismatch is only the effect of plain wrong rows further
    /// in, it goes on to those.
    pub(crate) fn reduce(
        &mut self,
        case: &Case,
        first: Judgement,
        conditions: &Conditions,
        deadline: Instant,
    ) -> Minimal {
        let minimal = self.minimise(case, first, conditions, deadline);
        if minimal.case.notes.unshrunk || !minimal.judgement.may_be_an_effect() {
            return minimal;
        }
        let mut cause = Case { expect: None, ..minimal.case.clone() };
        cause.notes.description.clone_from(&case.notes.description);
        let wrong_rows =
            Symptom { gist: None, class: MismatchClass::WrongRows, expected: None, actual: None };
        let control = minimal.judgement.spares_nested_loop().then_some(Control::NestedLoop);
        // A subquery that has too many rows cannot be why error 1242 is missing, nor the other way round.
        let barred: &[&str] = match symptom(&minimal.judgement) {
            Some(Symptom { expected: Some(Code::SUBQUERY_OVERFLOW), .. }) => {
                &["rows-added", "value-for-null"]
            }
            Some(Symptom { actual: Some(Code::SUBQUERY_OVERFLOW), .. }) => &["rows-lost", "null-for-value"],
            _ => &[],
        };
        let mut descent =
            Descent { control, barred, ..Descent::new(self, &cause, Some(wrong_rows), deadline) };
        match (descent.shrink(&mut cause, conditions), descent.judgement) {
            (true, Some(judgement)) => self.conclude(cause, judgement, conditions),
            _ => minimal,
        }
    }

    /// Takes a failing case as minimal.
    pub(crate) fn conclude(
        &mut self,
        mut case: Case,
        judgement: Judgement,
        conditions: &Conditions,
    ) -> Minimal {
        if let Some(shards) = self.target.session().and_then(|session| session.fixed_shards()) {
            case.database.sharding.shards = shards;
        }
        let signature = self.signature(&case, &judgement, conditions);
        self.annotate(&mut case, &judgement, conditions);
        case.notes.signature = Some(signature.to_string());
        Minimal { case, judgement, signature, failure: None }
    }
}
