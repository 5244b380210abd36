//! Shrinks a failing case, keeping it failing in the same way.

use std::time::Instant;

use shardiff_generator::{Trial, shrink};
use shardiff_model::{Case, Code, Failure, MismatchClass};

use super::{Conditions, Judge, Judgement, expectation};
use crate::cli::Strategies;
use crate::error::Error;
use crate::interrupt;

/// A failing case that is ready to be saved.
pub(crate) struct Minimal {
    pub(crate) case: Case,
    pub(crate) judgement: Judgement,
    pub(crate) tags: Vec<String>,
    /// What cut the shrink short, if something broke.
    pub(crate) failure: Option<Error>,
}

/// What must stay the same: the class, and the codes of any errors. The codes keep a candidate
/// valid, since one that is not gives a new error on one side or on both.
#[derive(PartialEq)]
struct Symptom {
    class: MismatchClass,
    expected: Option<Code>,
    actual: Option<Code>,
}

fn symptom(judgement: &Judgement) -> Option<Symptom> {
    let class = judgement.mismatch()?;
    let expected = judgement.reference.answer().as_ref().err().map(Failure::code);
    // A server crashes whether or not an overflow is due.
    let expected = expected.filter(|&code| class != MismatchClass::Crash || code != Code::SUBQUERY_OVERFLOW);
    Some(Symptom { class, expected, actual: judgement.wrong_answer()?.as_ref().err().map(Failure::code) })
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
                Ok(rows) => format!("{:.200}", shardiff_reports::Answer::show(rows).join(", ")),
                Err(failure) => failure.to_string(),
            };
            notes.description = vec![format!("{class}: {} gives {gives}", self.culprit(judgement))];
        }
    }

    fn expect_crashes(&mut self, expected: bool) {
        self.oracle.expect_crashes(expected);
        self.target.expect_crashes(expected);
    }

    pub(crate) fn minimise(
        &mut self,
        case: &Case,
        first: Judgement,
        conditions: &Conditions,
        deadline: Instant,
    ) -> Minimal {
        let wanted = symptom(&first);
        self.expect_crashes(first.mismatch() == Some(MismatchClass::Crash));
        let forced = first.decisive().and_then(|attempt| attempt.forced);
        let mut narrowed = Conditions { strategies: Strategies::One(forced), ..conditions.clone() };
        let mut best = Minimal {
            case: Case { expect: None, ..case.clone() },
            judgement: first,
            tags: Vec::new(),
            failure: None,
        };
        let mut fails = |candidate: &Case, conditions: &Conditions, best: &mut Minimal| {
            if interrupt::requested() || Instant::now() > deadline {
                return Trial::Abort;
            }
            match self.judge(candidate, conditions) {
                Ok(judgement) if symptom(&judgement) == wanted => {
                    best.judgement = judgement;
                    Trial::Fails
                }
                Ok(_) => Trial::Passes,
                Err(error) => {
                    best.failure = Some(error);
                    Trial::Abort
                }
            }
        };
        // A failure that does not happen again cannot be shrunk. Once the case is small, a plan
        // other than the first to fail may fail on a smaller one still.
        let mut complete = fails(&best.case.clone(), &narrowed, &mut best) == Trial::Fails;
        while complete {
            let shrunk = shrink(&best.case.clone(), &mut |candidate| fails(candidate, &narrowed, &mut best));
            (best.case, complete) = (shrunk.case, shrunk.complete);
            if std::mem::replace(&mut narrowed.strategies, conditions.strategies) == conditions.strategies {
                break;
            }
        }
        if complete && conditions.strategies == Strategies::All {
            fails(&best.case.clone(), conditions, &mut best);
        }

        self.expect_crashes(false);
        self.annotate(&mut best.case, &best.judgement, conditions);
        best.tags = self.tags(&best.case);
        best.case.notes.unshrunk = !complete;
        let cause = complete.then(|| self.signature_of_cause(&best, conditions, deadline)).flatten();
        best.case.notes.signature =
            cause.or_else(|| Some(self.signature(&best.case, &best.judgement, &best.tags)));
        best
    }

    /// A wrong value in a key or a condition shows as a wrong order, or as error 1242 coming or
    /// going. If the case shrinks further to plain wrong rows, it is a form of that bug.
    fn signature_of_cause(
        &mut self,
        minimal: &Minimal,
        conditions: &Conditions,
        deadline: Instant,
    ) -> Option<String> {
        let Symptom { class, expected, actual } = symptom(&minimal.judgement)?;
        let by_overflow = expected.xor(actual) == Some(Code::SUBQUERY_OVERFLOW);
        let is_effect = match class {
            MismatchClass::MissingError | MismatchClass::SpuriousError => by_overflow,
            _ => class == MismatchClass::WrongOrder,
        };
        if !is_effect {
            return None;
        }
        let (mut cause, case) = (None, Case { expect: None, ..minimal.case.clone() });
        let shrunk = shrink(&case, &mut |candidate| match self.judge(candidate, conditions) {
            _ if interrupt::requested() || Instant::now() > deadline => Trial::Abort,
            Ok(judgement) if judgement.mismatch() == Some(MismatchClass::WrongRows) => {
                cause = Some(judgement);
                Trial::Fails
            }
            Ok(_) => Trial::Passes,
            Err(_) => Trial::Abort,
        });
        let cause = cause.filter(|_| shrunk.complete)?;
        let tags = self.tags(&shrunk.case);
        Some(format!("{} as-{}", self.signature(&shrunk.case, &cause, &tags), class.name()))
    }
}
