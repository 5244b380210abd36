//! Gathers a minimal case's [`Signature`]: how its answer is wrong, and what it needs of the query, the
//! data, the layout and the plan.

mod data;
mod extent;
mod manner;
mod message;
mod outline;
mod plans;
mod quirks;
mod syntax;

use std::collections::BTreeSet;

use shardiff_model::{Case, Cause, Failure, MismatchClass};
use shardiff_planner::Correlation;
use shardiff_reports::{Manner, Signature};

use crate::judge::{Judge, Judgement};
use crate::target::Conditions;
use extent::Extent;

pub(super) use data::tags;
pub(super) use manner::manner;
pub(super) use message::{Quoted, gist};
pub(crate) use outline::{outline, vocabulary};
pub(super) use plans::operators;
pub(super) use quirks::Quirks;
pub(super) use syntax::constructs_used;

type Words = BTreeSet<String>;

/// What says little of an error that comes whatever the rows are: the data, and how values are computed.
const BESIDE_THE_POINT: &str = "\
    bit bytes case collation count date duplicates empty enum escapes float fraction given-null in large-number limit-0 \
    many-rows not-in null null-on-left quantified shared-entry spread text vindex";

/// The message of an internal error names the place in the server that failed, and so does one that quotes
/// a name which the server made up. That is better evidence than any that a shrink would give, and is
/// there without one.
pub(crate) fn signature_by_message(case: &Case, judgement: &Judgement) -> Option<Signature> {
    let class = judgement.mismatch()?;
    match (gist(judgement), Quoted::of(case, judgement)) {
        (Some(gist), _) => Some(Signature::new(class, Manner::Says(gist), [])),
        (None, Some(name @ Quoted::MadeUp(_))) => {
            Some(Signature::new(class, manner(judgement), [name.need()]))
        }
        _ => None,
    }
}

/// Whether the target has turned a valid statement down with an error that no row can have caused.
pub(super) fn is_about_the_statement(judgement: &Judgement) -> bool {
    let Some(Cause::Sql(error)) = judgement.failure().map(Failure::cause) else { return false };
    judgement.mismatch() == Some(MismatchClass::SpuriousError)
        && !error.code.depends_on_rows()
        && !error.code.refuses_a_row()
}

/// The number of such an error already says much, so its needs are drawn more broadly: any subquery that
/// is no table stands for any other, and the data does not count.
fn as_evidence(mut needs: Words, judgement: &Judgement) -> Words {
    if is_about_the_statement(judgement) {
        let kinds = ["scalar", "list", "exists"].map(|kind| needs.remove(kind));
        needs.extend(kinds.contains(&true).then(|| "subquery".into()));
        needs.retain(|need| !BESIDE_THE_POINT.split_whitespace().any(|word| word == need));
    }
    needs
}

fn action(case: &Case) -> impl Iterator<Item = String> {
    case.query.write().into_iter().flat_map(|write| ["write", write.action.name()].map(String::from))
}

/// What the statement would add to the signature of this failure, on a target that shows no plans.
pub(super) fn statement_needs(case: &Case, judgement: &Judgement) -> Words {
    let mut needs = structure(case);
    if judgement.mismatch() != Some(MismatchClass::Crash) && !is_about_the_statement(judgement) {
        needs.extend(case.query.ast().map(syntax::names).unwrap_or_default());
    }
    needs.extend(action(case));
    as_evidence(needs, judgement)
}

/// The same with the data and the layout that the statement uses, as far as they show without a run.
pub(super) fn visible_needs(case: &Case, judgement: &Judgement) -> Words {
    let data = data::needs(case, &Extent::used(case), &[]).into_iter().map(String::from);
    as_evidence(data.chain(statement_needs(case, judgement)).collect(), judgement)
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
        self.signature_within(&Extent::whole(case), case, judgement, conditions)
    }

    /// The same for a case that still has tables and columns which its statement does not use.
    pub(super) fn signature_so_far(
        &mut self,
        case: &Case,
        judgement: &Judgement,
        conditions: &Conditions,
    ) -> Signature {
        self.signature_within(&Extent::used(case), case, judgement, conditions)
    }

    fn signature_within(
        &mut self,
        extent: &Extent,
        case: &Case,
        judgement: &Judgement,
        conditions: &Conditions,
    ) -> Signature {
        if let Some(signature) = signature_by_message(case, judgement) {
            return signature;
        }
        let class = judgement.mismatch().unwrap_or(MismatchClass::WrongRows);
        let mut needs: Words =
            data::needs(case, extent, &self.observe(case)).into_iter().map(String::from).collect();
        if judgement.correlations.iter().any(|correlation| *correlation != Correlation::None) {
            needs.insert("correlated".into());
        }
        if judgement.correlations.contains(&Correlation::Distant) {
            needs.insert("distant".into());
        }
        if judgement.sides_with_sqlite {
            needs.insert("as-sqlite-guesses".into());
        }
        if judgement.is_right_on_sqlite {
            needs.insert("shards-on-a-server".into());
        }
        needs.extend(action(case));
        if !self.has_plans_for(judgement) {
            needs.extend(statement_needs(case, judgement));
            needs = as_evidence(needs, judgement);
            needs.extend(Quoted::of(case, judgement).map(|quoted| quoted.need()));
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
