//! Recognises a form of an earlier bug part of the way down, so that it needs no full shrink.
//!
//! A generated query has nearly every construct, so having those of an earlier bug is no evidence by
//! itself. But on a server the steps of a shrink differ greatly in cost: another query takes
//! milliseconds, and another table may take a second. So the cheap steps come first, in stages, and
//! the walk ends as soon as what the statement still uses is a form of an earlier minimal case. That
//! is the rule by which minimal cases are compared. A failure that lives on without something that
//! the earlier bug needs, or cannot do without something decisive besides, is news.

use std::time::Instant;

use shardiff_generator::{Trial, shrink};
use shardiff_model::sql::Child;
use shardiff_model::{Case, MismatchClass};
use shardiff_reports::Signature;

use super::descent::{Descent, Guards, Symptom};
use super::without_answer;
use crate::error::Result;
use crate::judge::{Judge, Judgement};
use crate::target::Conditions;
use crate::triage::evidence::{self, Quoted};

pub(crate) struct Recognition {
    /// The position of the earlier failure that this is a form of. `None` if it is news.
    pub(crate) form_of: Option<usize>,
    /// As far as it has been shrunk, which may be not at all.
    pub(crate) case: Case,
    pub(crate) judgement: Judgement,
}

/// Which steps are tried.
#[derive(Clone, Copy, PartialEq)]
enum Stage {
    /// Those that cut a part out of the statement, and keep the manner.
    Parts,
    /// Any that leaves the tables as they are declared and laid out.
    SameTables,
    /// Those that take a decisive need away, such as a string type or a lookup vindex.
    DecisiveNeeds,
}

fn parts(case: &Case) -> usize {
    let mut count = 0;
    case.query.ast().into_iter().for_each(|query| Child::Query(query).descend(&mut |_| count += 1));
    count
}

impl Stage {
    fn tries(self, before: &Case, after: &Case, judgement: &Judgement) -> bool {
        let (old, new) = (&before.database, &after.database);
        let sheds_a_decisive_need = || {
            let [before, after] = [before, after].map(|case| evidence::visible_needs(case, judgement));
            before.difference(&after).any(|need| Signature::is_decisive(need))
        };
        match self {
            Self::Parts => old == new && (parts(after) < parts(before) || sheds_a_decisive_need()),
            Self::SameTables if old == new => true,
            Self::SameTables => {
                !evidence::is_about_the_statement(judgement)
                    && (&old.dataset.schema, &old.sharding) == (&new.dataset.schema, &new.sharding)
                    && new.dataset.row_count() < old.dataset.row_count()
            }
            Self::DecisiveNeeds => sheds_a_decisive_need(),
        }
    }
}

impl Judge<'_> {
    /// `earlier` are the signatures of minimal cases, of which the first that fits is taken.
    pub(crate) fn recognise(
        &mut self,
        original: Case,
        first: Judgement,
        earlier: &[&Signature],
        conditions: &Conditions,
        deadline: Instant,
    ) -> Result<Recognition> {
        // The bundled planner's shrinks are cheap, and each step of a timeout or a death is dear.
        let is_worth_trying = !self.setup.traits.shows_plans
            && first.mismatch().is_some_and(|class| class != MismatchClass::Timeout)
            && !self.costs_a_restart(&first)
            && evidence::signature_by_message(&original, &first).is_none();
        if earlier.is_empty() || !is_worth_trying {
            return Ok(Recognition { form_of: None, case: original, judgement: first });
        }
        let (mut case, mut judgement) = (without_answer(&original), first);
        for stage in [Stage::Parts, Stage::SameTables, Stage::DecisiveNeeds] {
            let manner = evidence::manner(&judgement);
            let manner = (stage == Stage::Parts || manner.is_about_null()).then_some(manner);
            let guards = Guards { manner, quoted: Some(Quoted::of(&case, &judgement)), ..Guards::default() };
            let mut descent = Descent::new(self, &case, Symptom::of(&judgement), guards, deadline);
            descent.judgement = Some(judgement);
            let (found, is_complete) = walk(&mut descent, &mut case, stage, earlier, conditions);
            let Descent { judgement: last, failure, .. } = descent;
            failure.map_or(Ok(()), Err)?;
            judgement = last.expect("a descent keeps the judgement that it was given, or a later one");
            let covering = |signature: Signature| earlier.iter().position(|own| own.covers(&signature));
            let mut at_the_end = || is_complete.then(|| self.signature_so_far(&case, &judgement, conditions));
            if let form_of @ Some(_) = found.or_else(|| at_the_end().and_then(covering)) {
                return Ok(Recognition { form_of, case, judgement });
            }
        }
        Ok(Recognition { form_of: None, case, judgement })
    }
}

/// Takes the steps of one stage. It ends early at an earlier failure that needs every construct which is
/// left, since no further step could then tell the two apart. Gives that one, and whether it tried all steps.
fn walk(
    descent: &mut Descent,
    case: &mut Case,
    stage: Stage,
    earlier: &[&Signature],
    conditions: &Conditions,
) -> (Option<usize>, bool) {
    let (start, mut found) = (case.clone(), None);
    let walked = shrink(&start, &mut |candidate| {
        if !descent.judgement.as_ref().is_some_and(|judgement| stage.tries(case, candidate, judgement)) {
            return Trial::Passes;
        }
        let trial = descent.trial(candidate, conditions);
        let (Trial::Fails, Some(judgement)) = (trial, &descent.judgement) else { return trial };
        case.clone_from(candidate);
        let (left, manner) = (evidence::statement_needs(case, judgement), evidence::manner(judgement));
        let explains_all =
            |own: &Signature| own.manner() == Some(&manner) && left.iter().all(|need| own.has(need));
        if earlier.iter().any(|own| explains_all(own)) {
            let signature = descent.judge.signature_so_far(case, judgement, conditions);
            found = earlier.iter().position(|own| explains_all(own) && own.covers(&signature));
        }
        if found.is_some() { Trial::Abort } else { Trial::Fails }
    });
    // The shrinker's candidates carry only the notes that bear on how a case runs.
    let (thresholds, via) = (case.notes.thresholds, case.notes.via);
    case.notes = start.notes;
    (case.notes.thresholds, case.notes.via) = (thresholds, via);
    (found, walked.complete)
}
