//! Gathers a minimal case's [`Signature`]: how its answer is wrong, and what it needs of the query, the
//! data, the layout and the plan.

mod data;
mod manner;
mod message;
mod plans;
mod syntax;

use std::collections::BTreeSet;

use shardiff_model::{Case, Cause, MismatchClass};
use shardiff_planner::Correlation;
use shardiff_reports::{Manner, Signature};

use crate::judge::{Judge, Judgement};
use crate::target::Conditions;

pub(super) use data::tags;
pub(super) use manner::manner;
pub(super) use message::gist;
pub(super) use plans::operators;
pub(super) use syntax::constructs_used;

type Words = BTreeSet<String>;

/// The message of an internal error names the place in the server that failed. That is better
/// evidence than any that a shrink would give, and is there without one.
pub(crate) fn signature_by_message(judgement: &Judgement) -> Option<Signature> {
    Some(Signature::new(judgement.mismatch()?, Manner::Says(gist(judgement)?), []))
}

/// What a query is built of, without the names of its functions. A server dies of a structure, and
/// to tell each function's crash apart would cost dozens of restarts.
pub(super) fn structure(case: &Case) -> Words {
    let Ok(query) = case.query.ast() else { return Words::new() };
    let kinds = syntax::kinds(query).into_iter().map(String::from);
    let all: Words = kinds.chain(syntax::constructs(query)).chain(syntax::spellings(query)).collect();
    &all - &syntax::names(query)
}

impl Judge<'_> {
    /// Whether the wrong answer came with a plan, by which it can be told from others.
    pub(super) fn has_plans_for(&self, judgement: &Judgement) -> bool {
        self.setup.traits.shows_plans && !judgement.is_disputed()
    }

    /// Whether each further run of the failing case costs a server's restart.
    pub(crate) fn costs_a_restart(&self, judgement: &Judgement) -> bool {
        let has_died = judgement.failure().is_some_and(|failure| failure.cause() == Cause::ServerDeath);
        has_died && judgement.mismatch() == Some(MismatchClass::Crash) && !self.has_plans_for(judgement)
    }

    /// `judgement` is a mismatch on `case`, which should be minimal.
    pub(super) fn signature(
        &mut self,
        case: &Case,
        judgement: &Judgement,
        conditions: &Conditions,
    ) -> Signature {
        if let Some(signature) = signature_by_message(judgement) {
            return signature;
        }
        let class = judgement.mismatch().unwrap_or(MismatchClass::WrongRows);
        let mut needs: Words = data::needs(case, &self.observe(case)).into_iter().map(String::from).collect();
        if judgement.correlations.iter().any(|correlation| *correlation != Correlation::None) {
            needs.insert("correlated".into());
        }
        if judgement.correlations.contains(&Correlation::Distant) {
            needs.insert("distant".into());
        }
        if judgement.is_right_on_sqlite {
            needs.insert("shards-on-a-server".into());
        }
        if let Some(write) = case.query.write() {
            needs.extend(["write", write.action.name()].map(String::from));
        }
        if !self.has_plans_for(judgement) {
            needs.extend(structure(case));
            if class != MismatchClass::Crash {
                needs.extend(case.query.ast().map(syntax::names).unwrap_or_default());
            }
            // Each try would cost a restart, or the whole timeout.
            if !matches!(class, MismatchClass::Crash | MismatchClass::Timeout) {
                let cures = self.cures(case, judgement);
                needs.extend(cures.iter().map(|switch| format!("cured-by-{switch}")));
                needs.extend(cures.is_empty().then(|| "no-cure".into()));
            }
        } else if let Ok(query) = case.query.ast() {
            needs.extend(syntax::kinds(query).into_iter().map(String::from));
            needs.extend(syntax::constructs(query));
            needs.extend(plans::needs(&*self.driver.target, case, judgement, conditions));
        }
        Signature::new(class, manner(judgement), needs)
    }

    /// The optimiser switches without which whoever gave the wrong answer is right. The oracle holds the case's data.
    fn cures(&mut self, case: &Case, judgement: &Judgement) -> Vec<String> {
        if judgement.is_disputed() && !judgement.is_inherited {
            return self.oracle.own_cures(&case.query);
        }
        let is_loaded = self.driver.load(&case.database).is_ok();
        if is_loaded { self.driver.target.cures(&mut self.oracle, &case.query) } else { Vec::new() }
    }
}
