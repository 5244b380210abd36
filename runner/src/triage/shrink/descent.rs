//! One walk down from a failing case to a minimal one, and the tests that each step must pass.
//!
//! A shrink must not turn one bug into another. So a smaller case is not taken merely because it fails:
//! it must fail with the same symptom, and bring in no construct or operator that the last one lacked.

use std::collections::BTreeSet;
use std::time::{Duration, Instant};

use shardiff_generator::{Trial, shrink};
use shardiff_model::{Case, Code, Database, Failure, MismatchClass};
use shardiff_oracle::Verdict;
use shardiff_reports::Manner;

use super::strictness::ShrinkStrictness;
use crate::error::{Error, Result};
use crate::judge::{Judge, Judgement, Standing};
use crate::target::Conditions;
use crate::triage::evidence::{self, Quirks, Quoted};

/// The most of a shrink's time that one restart uses up. Some images make a data directory at each start.
const RESTART_ALLOWANCE: Duration = Duration::from_secs(4);

const REPEATS_OF_A_REGRESSION: usize = 3;

/// What must stay the same: the class, and the codes of any errors. The codes keep a candidate
/// valid, since one that is not gives a new error on one side or on both.
#[derive(Clone, PartialEq)]
pub(super) struct Symptom {
    /// Of an internal error, whose code says nothing.
    gist: Option<String>,
    pub(super) class: MismatchClass,
    pub(super) expected: Option<Code>,
    pub(super) actual: Option<Code>,
    /// A bug of the target's must not shrink into one of a server's.
    is_the_targets: bool,
    baseline: Option<Standing>,
}

impl Symptom {
    /// Wrong rows in place of this, from the same culprit.
    pub(super) fn as_wrong_rows(&self) -> Self {
        Self { gist: None, class: MismatchClass::WrongRows, expected: None, actual: None, ..*self }
    }

    pub(super) fn of(judgement: &Judgement) -> Option<Self> {
        let (class, gist) = (judgement.mismatch()?, evidence::gist(judgement));
        let expected = judgement.reference.answer().as_ref().err().map(Failure::code);
        // A server crashes whether or not an overflow is due, and an internal error does not depend on it either.
        let expected =
            expected.filter(|&code| class != MismatchClass::Crash || code != Code::SUBQUERY_OVERFLOW);
        let expected = expected.filter(|code| gist.is_none() || !code.depends_on_rows());
        Some(Self {
            gist,
            class,
            expected,
            actual: judgement.wrong_answer()?.as_ref().err().map(Failure::code),
            is_the_targets: judgement.is_the_targets(),
            baseline: judgement.contrast.as_ref().and_then(|contrast| contrast.standing),
        })
    }
}

/// A way to run a failing case in which it may be right. If it is, and its shrunk form is not, the
/// shrink may have come upon another bug.
#[derive(Clone, Copy)]
pub(super) enum Control {
    NestedLoop,
    OneShard,
}

impl Control {
    /// Whether the failing case is right when it is run in this way.
    pub(super) fn spares(
        self,
        judge: &mut Judge,
        case: &Case,
        judgement: &Judgement,
        conditions: &Conditions,
    ) -> bool {
        match self {
            Self::NestedLoop => judgement
                .attempts
                .iter()
                .any(|(attempt, verdict)| attempt.is_nested_loop() && *verdict == Verdict::Agree),
            Self::OneShard if !judge.has_plans_for(judgement) || case.database.sharding.shards == 1 => false,
            Self::OneShard => {
                let mut whole = Case { expect: None, ..case.clone() };
                whole.database.sharding.shards = 1;
                judge.judge(&whole, conditions).is_ok_and(|judgement| judgement.verdict == Verdict::Agree)
            }
        }
    }
}

/// What a smaller case must keep, besides the symptom.
#[derive(Default)]
pub(super) struct Guards {
    /// The manner that it must have, if any.
    pub(super) manner: Option<Manner>,
    /// The kind of thing that its error must quote, if it is known what the first one's did.
    pub(super) quoted: Option<Option<Quoted>>,
    /// The manners that it may not have.
    pub(super) barred: &'static [Manner],
    /// What must stay right.
    pub(super) control: Option<Control>,
    /// Its plan may have no operator that the last one lacked.
    pub(super) keeps_operators: bool,
}

pub(super) struct Descent<'a, 's> {
    pub(super) judge: &'a mut Judge<'s>,
    wanted: Option<Symptom>,
    guards: Guards,
    deadline: Instant,
    strictness: ShrinkStrictness,
    /// `strictness` has turned down a step, which a looser one may take.
    has_held_back: bool,
    /// These five are of the last case that was taken.
    pub(super) judgement: Option<Judgement>,
    constructs: BTreeSet<String>,
    quirks: Quirks,
    operators: Option<BTreeSet<&'static str>>,
    database: Database,
    /// What cut it short, if something broke.
    pub(super) failure: Option<Error>,
}

fn constructs_used(case: &Case) -> BTreeSet<String> {
    case.query.ast().map(evidence::constructs_used).unwrap_or_default()
}

impl<'a, 's> Descent<'a, 's> {
    pub(super) fn new(
        judge: &'a mut Judge<'s>,
        case: &Case,
        wanted: Option<Symptom>,
        guards: Guards,
        deadline: Instant,
    ) -> Self {
        Self {
            judge,
            wanted,
            guards,
            deadline,
            strictness: ShrinkStrictness::Symptom,
            has_held_back: false,
            judgement: None,
            constructs: constructs_used(case),
            quirks: Quirks::of(case),
            operators: None,
            database: case.database.clone(),
            failure: None,
        }
    }

    /// Takes the candidate as the present case, if it fails in the way that is wanted.
    pub(super) fn trial(&mut self, candidate: &Case, conditions: &Conditions) -> Trial {
        if self.judge.setup.is_stopping() || Instant::now() > self.deadline {
            return Trial::Abort;
        }
        let constructs = constructs_used(candidate);
        let quirks = Quirks::of(candidate);
        let adds_a_quirk = !self.judge.setup.traits.shows_plans && quirks.exceed(self.quirks);
        if adds_a_quirk || !constructs.is_subset(&self.constructs) {
            return Trial::Passes;
        }
        match self.judge_if_valid(candidate, conditions) {
            Ok(Some(judgement)) if self.is_same_failure(candidate, &judgement, conditions) => {
                // On other data the shrinker tries everything anew.
                self.has_held_back &= candidate.database == self.database;
                (self.judgement, self.constructs, self.database) =
                    (Some(judgement), constructs, candidate.database.clone());
                self.quirks = quirks;
                Trial::Fails
            }
            Ok(_) => Trial::Passes,
            Err(error) => {
                self.failure = Some(error.during(candidate));
                Trial::Abort
            }
        }
    }

    /// Many candidates are not even valid, and the target need not see those.
    fn judge_if_valid(&mut self, candidate: &Case, conditions: &Conditions) -> Result<Option<Judgement>> {
        let (started, expected) = (Instant::now(), self.wanted.as_ref().and_then(|wanted| wanted.expected));
        let reference = self.judge.reference(candidate)?;
        if reference.rejection().is_some_and(|error| Some(error.code) != expected) {
            return Ok(None);
        }
        let judgement = self.judge.compare(candidate, reference, conditions)?;
        if self.judge.costs_a_restart(&judgement) {
            self.deadline += started.elapsed().saturating_sub(RESTART_ALLOWANCE);
        } else if judgement.contrast.is_some()
            && self.judge.setup.may_race()
            && Symptom::of(&judgement) == self.wanted
        {
            // One lucky run of the baseline would lead the shrink to a bug that both builds have.
            for _ in 0..REPEATS_OF_A_REGRESSION {
                if Symptom::of(&self.judge.judge(candidate, conditions)?) != self.wanted {
                    return Ok(None);
                }
            }
        }
        Ok(Some(judgement))
    }

    /// If it is, its plan's operators become the ones that the next step may not add to.
    fn is_same_failure(&mut self, candidate: &Case, judgement: &Judgement, conditions: &Conditions) -> bool {
        let Guards { manner: kept, quoted, barred, control, keeps_operators } = &self.guards;
        if Symptom::of(judgement) != self.wanted
            || quoted.as_ref().is_some_and(|quoted| *quoted != Quoted::of(candidate, judgement))
        {
            return false;
        }
        let manner = evidence::manner(judgement);
        if barred.contains(&manner) || kept.as_ref().is_some_and(|kept| *kept != manner) {
            return false;
        }
        if self.judgement.as_ref().is_some_and(|before| !self.strictness.allows(before, judgement)) {
            self.has_held_back = true;
            return false;
        }
        let operators = keeps_operators
            .then(|| evidence::operators(&*self.judge.driver.target, candidate, judgement, conditions));
        let adds_an_operator = operators
            .as_ref()
            .zip(self.operators.as_ref())
            .is_some_and(|(after, before)| !after.is_subset(before));
        if adds_an_operator
            || control.is_some_and(|control| !control.spares(self.judge, candidate, judgement, conditions))
        {
            return false;
        }
        self.operators = operators;
        true
    }

    /// Takes steps until none is left, and gives whether it got so far.
    pub(super) fn walk(&mut self, case: &mut Case, conditions: &Conditions) -> bool {
        let shrunk = shrink(case, &mut |candidate| self.trial(candidate, conditions));
        *case = shrunk.case;
        shrunk.complete
    }

    /// Like [`Self::walk`], but it takes the steps that keep the very same mistake first.
    pub(super) fn walk_warily(&mut self, case: &mut Case, conditions: &Conditions) -> bool {
        use ShrinkStrictness::{Manner, Symptom, Values};
        let has_wrong_rows =
            self.wanted.as_ref().is_some_and(|wanted| wanted.expected.or(wanted.actual).is_none());
        let stages: &[_] = if has_wrong_rows { &[Values, Manner, Symptom] } else { &[Symptom] };
        for &strictness in stages {
            (self.strictness, self.has_held_back) = (strictness, false);
            if !self.walk(case, conditions) {
                return false;
            }
            if !self.has_held_back {
                break;
            }
        }
        self.strictness = Symptom;
        true
    }
}
