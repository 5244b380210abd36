//! Tells failures apart, without knowing what bug is behind any of them.
//!
//! The shrinker takes out all that a failure can do without, so what is left is evidence. A
//! [`Signature`] puts it in words: how the answer is wrong, and what the failure needs of the query,
//! the data, the layout and the plan. One failure is a form of another only if it is wrong in the
//! same way, needs all that the other needs, and needs nothing decisive besides.
//!
//!     wrong-rows:value-for-null       in null-on-left …           NULL IN (SELECT 0) gives 0
//!     wrong-rows:value-for-null       in null-on-left derived …   a form of it
//!     wrong-rows:value-for-null+text  in null-on-left …           another bug: integers are right
//!     wrong-rows:null-for-value       in empty …                  another bug

mod data;
mod manner;
mod message;
mod plans;
mod precedents;
mod syntax;

use std::collections::BTreeSet;
use std::fmt;

use shardiff_model::{Case, MismatchClass};
use shardiff_planner::Correlation;

use crate::judge::{Conditions, Judge, Judgement};

pub(crate) use data::tags;
pub(crate) use manner::{null_manner, of as manner};
pub(crate) use message::{gist, is_internal};
pub(crate) use plans::operators;
pub(crate) use precedents::Precedents;
pub(crate) use syntax::constructs_used;
use syntax::kinds;

type Words = BTreeSet<String>;

/// Needs that a shrink nearly always gets rid of where the bug allows. So a failure that keeps one
/// is not explained by a bug that shows without it. Other needs may be left over by accident.
const DECISIVE: &[&str] = &[
    "bit",
    "by-parameters",
    "by-views",
    "bytes",
    "case",
    "collation",
    "distinct-aggregate",
    "enum",
    "escapes",
    "float",
    "gateway-offset",
    "gateway-sum",
    "group",
    "large-number",
    "many-rows",
    "merged-order",
    "outer-join",
    "reference",
    "shared-entry",
    "text",
    "vindex",
    "window",
    "write",
];

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Signature {
    class: MismatchClass,
    manner: String,
    needs: Words,
}

impl Signature {
    /// The message of an internal error names the place in the server that failed. That is better
    /// evidence than any that a shrink would give, and is there without one.
    pub(crate) fn by_message(judgement: &Judgement) -> Option<Self> {
        Some(Self {
            class: judgement.mismatch()?,
            manner: format!("says-{}", gist(judgement)?),
            needs: Words::new(),
        })
    }

    pub(crate) fn is_death(&self) -> bool {
        self.manner == manner::DIES
    }

    /// How much it needs. Of the forms of one bug, the least stands for the rest.
    pub(crate) fn size(&self) -> usize {
        self.needs.len()
    }

    fn decisive(&self) -> impl Iterator<Item = &String> {
        self.needs.iter().filter(|word| DECISIVE.contains(&word.as_str()))
    }

    /// Whether two failures are wrong in the same way, and have the same decisive needs.
    pub(crate) fn is_akin(&self, other: &Self) -> bool {
        (self.class, &self.manner) == (other.class, &other.manner) && self.decisive().eq(other.decisive())
    }

    /// Whether a failure with the `other` signature is a form of this one.
    pub(crate) fn covers(&self, other: &Self) -> bool {
        self.is_akin(other) && self.needs.is_subset(&other.needs)
    }

    /// Whether a case that was stored with the signature `stored` still fails in that way. A
    /// server's wrong answer has another class when the server is the oracle, so only the manner
    /// counts. Signatures of the first release have no manner.
    fn is_same_way(&self, stored: &str) -> bool {
        match stored_manner(stored) {
            Some(manner) => manner == self.manner,
            None => is_same_class(stored, self.class),
        }
    }
}

fn stored_manner(stored: &str) -> Option<&str> {
    stored.split([' ', '+']).next()?.split_once(':').map(|(_, manner)| manner)
}

fn is_same_class(stored: &str, class: MismatchClass) -> bool {
    let disputed = MismatchClass::OracleDisagreement;
    stored.contains(class.name()) || class == disputed || stored.contains(disputed.name())
}

/// Whether a `@known` case now shows another class of failure than the one that was accepted.
pub(crate) fn has_changed(case: &Case, class: MismatchClass) -> bool {
    let stored = case.notes.signature.as_deref().filter(|stored| stored_manner(stored).is_some());
    stored.is_some_and(|stored| !is_same_class(stored, class))
}

/// What a query is built of, without the names of its functions. A server dies of a structure, and
/// to tell each function's crash apart would cost dozens of restarts.
pub(crate) fn outline(case: &Case) -> BTreeSet<String> {
    let Ok(query) = case.query.ast() else { return Words::new() };
    let kinds = kinds(query).into_iter().map(String::from);
    let all: Words = kinds.chain(syntax::constructs(query)).chain(syntax::spellings(query)).collect();
    &all - &syntax::names(query)
}

/// The form in which cases and reports hold it. All that must be equal is joined into the first
/// word, so that comparing sets of words, as a report does, is the same as [`Signature::covers`].
impl fmt::Display for Signature {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}:{}", self.class.name(), self.manner)?;
        self.decisive().try_for_each(|word| write!(f, "+{word}"))?;
        let mut others = self.needs.iter().filter(|word| !DECISIVE.contains(&word.as_str()));
        others.try_for_each(|word| write!(f, " {word}"))
    }
}

impl Judge<'_> {
    /// `judgement` is a mismatch on `case`, which should be minimal.
    pub(crate) fn signature(
        &mut self,
        case: &Case,
        judgement: &Judgement,
        conditions: &Conditions,
    ) -> Signature {
        if let Some(signature) = Signature::by_message(judgement) {
            return signature;
        }
        let class = judgement.mismatch().unwrap_or(MismatchClass::WrongRows);
        let mut needs: Words = data::needs(case, &self.observe(case)).into_iter().map(String::from).collect();
        if judgement.correlations.iter().any(|correlation| *correlation != Correlation::None) {
            needs.insert("correlated".into());
        }
        if let Some(write) = case.query.write() {
            needs.extend(["write", write.action.name()].map(String::from));
        }
        if judgement.correlations.contains(&Correlation::Distant) {
            needs.insert("distant".into());
        }
        if self.blames_server(judgement) {
            needs.extend(outline(case));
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
            needs.extend(kinds(query).into_iter().map(String::from));
            needs.extend(syntax::constructs(query));
            needs.extend(plans::needs(&self.target, case, judgement, conditions));
        }
        Signature { class, manner: manner::of(judgement), needs }
    }
}
