//! Shrinks a failing case. The generator proposes the smaller cases, and this decides which to take.
//!
//! There are three shrinks, each built on the one before:
//!
//! - `shrink_same_symptom` takes any step after which the case fails in the same way.
//! - `shrink_same_bug` also checks that the result has not become another bug's case.
//! - `shrink_to_cause` also goes on from a wrong order or error to the wrong rows that caused it.

mod descent;
mod recognition;
mod strictness;

use std::time::Instant;

use shardiff_generator::Trial;
use shardiff_model::{Case, Code, Failure, MismatchClass};
use shardiff_reports::{Manner, Signature};

use super::evidence::{self, Quoted};
use crate::error::Error;
use crate::judge::{Judge, Judgement};
use crate::target::{Conditions, Strategies};
use descent::{Control, Descent, Guards, Symptom};

pub(crate) use recognition::Recognition;

/// A failing case that is ready to be saved.
pub(crate) struct Minimal {
    pub(crate) case: Case,
    pub(crate) judgement: Judgement,
    pub(crate) signature: Signature,
    /// What cut the shrink short, if something broke.
    pub(crate) failure: Option<Error>,
}

/// A wrong value may show only as a wrong order, or as an error of some row that comes or goes.
pub(super) fn may_be_an_effect(judgement: &Judgement) -> bool {
    Symptom::of(judgement).is_some_and(|Symptom { class, expected, actual, .. }| match class {
        MismatchClass::MissingError | MismatchClass::SpuriousError => {
            expected.xor(actual).is_some_and(|code| code.depends_on_rows() || code.refuses_a_row())
        }
        _ => class == MismatchClass::WrongOrder,
    })
}

fn without_answer(case: &Case) -> Case {
    Case { expect: None, ..case.clone() }
}

impl Judge<'_> {
    fn shrink_same_symptom(
        &mut self,
        original: &Case,
        mut first: Judgement,
        conditions: &Conditions,
        deadline: Instant,
    ) -> Minimal {
        let may_race = !self.setup.traits.shows_plans;
        // Where several of a gateway's statements fail at once, which error it gives is a race.
        if may_race
            && matches!(first.failure(), Some(Failure::Sql(_)))
            && let Ok(again) = self.judge(original, conditions)
            && again.mismatch().is_some()
        {
            first = again;
        }
        let costs_restarts = self.costs_a_restart(&first);
        self.expect_crashes(costs_restarts);
        let one_plan = conditions.with(Strategies::One(first.decisive().and_then(|attempt| attempt.forced)));
        let has_other_plans = conditions.strategies == Strategies::All && self.has_plans_for(&first);
        let guards = Guards {
            // Another system may have so many bugs that a shrink would leave a rare one of NULLs for a plainer one.
            manner: Some(evidence::manner(&first)).filter(|manner| may_race && manner.is_about_null()),
            quoted: may_race.then(|| Quoted::of(original, &first)),
            keeps_operators: Control::NestedLoop.spares(self, original, &first, conditions),
            ..Guards::default()
        };
        let mut case = without_answer(original);
        let mut descent = Descent::new(self, &case, Symptom::of(&first), guards, deadline);
        // A failure that does not happen again cannot be shrunk.
        let tries = if may_race { 5 } else { 1 };
        let mut complete = (0..tries).any(|_| descent.trial(&case, &one_plan) == Trial::Fails)
            && descent.walk_warily(&mut case, &one_plan);
        // Once the case is small, a plan other than the first to fail may fail on a smaller one still.
        if complete && has_other_plans {
            descent.trial(&case, conditions);
            if descent.judgement.as_ref().is_some_and(|judgement| !judgement.correlations.is_empty()) {
                complete = descent.walk(&mut case, conditions);
            }
        }
        // Each step of a crash or a timeout was believed at once, though a restart or a pause looks the same.
        let may_be_chance = costs_restarts || first.mismatch() == Some(MismatchClass::Timeout);
        if complete && may_be_chance && descent.trial(&case, conditions) == Trial::Passes {
            (case, descent.judgement, complete) = (without_answer(original), None, false);
        }
        let Descent { mut judgement, failure, .. } = descent;
        self.expect_crashes(false);
        let is_no_regression = |judge: &mut Self| {
            judge.judge_surely(&case, conditions).is_ok_and(|last| last.mismatch().is_none())
        };
        if first.contrast.is_some() && !may_be_chance && is_no_regression(self) {
            (case, judgement, complete) = (without_answer(original), None, false);
        }
        case.notes.unshrunk = !complete;
        Minimal { failure, ..self.take_as_minimal(case, judgement.unwrap_or(first), conditions) }
    }

    /// If the case was right as a nested loop or on one shard, and its shrunk form is not, it is shrunk
    /// again without such a step. Should it then look like another bug, that form counts.
    pub(crate) fn shrink_same_bug(
        &mut self,
        case: &Case,
        first: Judgement,
        conditions: &Conditions,
        deadline: Instant,
    ) -> Minimal {
        let mut controls = vec![Control::NestedLoop, Control::OneShard];
        controls.retain(|control| control.spares(self, case, &first, conditions));
        let wanted = Symptom::of(&first);
        let least = self.shrink_same_symptom(case, first, conditions, deadline);
        for control in controls {
            if least.case.notes.unshrunk || control.spares(self, &least.case, &least.judgement, conditions) {
                continue;
            }
            let (mut strict, guards) =
                (without_answer(case), Guards { control: Some(control), ..Guards::default() });
            let mut descent = Descent::new(self, &strict, wanted.clone(), guards, deadline);
            let complete = descent.trial(&strict, conditions) == Trial::Fails
                && descent.walk_warily(&mut strict, conditions);
            let judgement = descent.judgement.filter(|_| complete);
            let strict = judgement.map(|judgement| self.take_as_minimal(strict, judgement, conditions));
            if let Some(strict) = strict.filter(|strict| !strict.signature.is_akin(&least.signature)) {
                return strict;
            }
        }
        least
    }

    pub(crate) fn shrink_to_cause(
        &mut self,
        case: &Case,
        first: Judgement,
        conditions: &Conditions,
        deadline: Instant,
    ) -> Minimal {
        let minimal = self.shrink_same_bug(case, first, conditions, deadline);
        if minimal.case.notes.unshrunk || !may_be_an_effect(&minimal.judgement) {
            return minimal;
        }
        let mut cause = without_answer(&minimal.case);
        cause.notes.description.clone_from(&case.notes.description);
        let control = Some(Control::NestedLoop)
            .filter(|control| control.spares(self, &minimal.case, &minimal.judgement, conditions));
        // A subquery that has too many rows cannot be why error 1242 is missing, nor the other way round.
        let barred: &[Manner] = match Symptom::of(&minimal.judgement) {
            Some(Symptom { expected: Some(Code::SUBQUERY_OVERFLOW), .. }) => {
                &[Manner::RowsAdded, Manner::ValueForNull]
            }
            Some(Symptom { actual: Some(Code::SUBQUERY_OVERFLOW), .. }) => {
                &[Manner::RowsLost, Manner::NullForValue]
            }
            _ => &[],
        };
        let wanted = Symptom::of(&minimal.judgement).map(|symptom| symptom.as_wrong_rows());
        let guards = Guards { control, barred, ..Guards::default() };
        let mut descent = Descent::new(self, &cause, wanted, guards, deadline);
        match (descent.walk(&mut cause, conditions), descent.judgement) {
            (true, Some(judgement)) => self.take_as_minimal(cause, judgement, conditions),
            _ => minimal,
        }
    }

    pub(crate) fn take_as_minimal(
        &mut self,
        mut case: Case,
        judgement: Judgement,
        conditions: &Conditions,
    ) -> Minimal {
        if let Some(shards) = self.driver.target.fixed_shards() {
            case.database.sharding.shards = shards;
        }
        let signature = self.signature(&case, &judgement, conditions);
        self.annotate(&mut case, &judgement, conditions);
        case.notes.signature = Some(signature.to_string());
        Minimal { case, judgement, signature, failure: None }
    }
}
