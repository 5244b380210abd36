//! Gives a report one entry for each likely cause.
//!
//! On a target that shows no plans, one bug has many minimal cases of which none is a form of another:
//! it gives a wrong value here, and loses a row there. Those that look alike share an entry. That is a
//! guess, so it decides only how a report reads. Each keeps its own file, and a known case never
//! excuses a failure for being like it.

use std::collections::BTreeSet;

use shardiff_model::MismatchClass;

use super::fold::{absorb, form_of};
use super::signature::{Manner, Signature};
use crate::{Finding, Status, is_wrong_answer};

/// Needs that say how a case comes by its rows and values, and little of the code that is wrong.
const INCIDENTAL: &str = "\
    and avg count duplicates empty given-null is limit-0 max min no-cure not not-null null null-on-left or \
    several-subqueries sharded shards spread sum where-without-from";

/// A target has code of its own for each type.
const TYPES: &str = "bit bytes collation date enum escapes float large-number many-rows text";

/// Layouts and ways of sending a statement. They often lead by another road to the same code.
const ROADS: &str = "by-parameters by-views reference vindex";

fn is_among(list: &str, need: &str) -> bool {
    list.split_whitespace().any(|word| word == need)
}

struct Likeness<'a> {
    /// `None` for wrong rows, and for what may be only their effect.
    manner: Option<&'a Manner>,
    /// With what its error quotes.
    types: BTreeSet<&'a str>,
    roads: BTreeSet<&'a str>,
    constructs: BTreeSet<&'a str>,
}

impl<'a> Likeness<'a> {
    fn of(class: MismatchClass, signature: &'a Signature) -> Self {
        let is_an_effect = matches!(signature.manner(), Some(Manner::Raises(code)) if code.depends_on_rows());
        let needs = signature.needs().filter(|need| !is_among(INCIDENTAL, need));
        let (types, rest): (_, BTreeSet<_>) =
            needs.partition(|need| is_among(TYPES, need) || need.starts_with("quotes-"));
        let (roads, constructs) = rest.into_iter().partition(|need| is_among(ROADS, need));
        let manner = signature.manner().filter(|_| !is_wrong_answer(class) && !is_an_effect);
        Self { manner, types, roads, constructs }
    }

    /// `self` is the smaller of the two.
    fn takes(&self, other: &Self) -> bool {
        let shared = self.constructs.intersection(&other.constructs).count();
        let shares_half = shared > 0 && 2 * shared >= self.constructs.union(&other.constructs).count();
        let is_alike = match (self.manner, other.manner) {
            (None, None) => shares_half && self.constructs.is_subset(&other.constructs),
            // One message may go on further into the statement than the other.
            (Some(Manner::Says(own)), Some(Manner::Says(other))) => {
                let goes_on = |short: &str, long: &str| long.starts_with(&format!("{short}-"));
                goes_on(own, other) || goes_on(other, own)
            }
            // The same error or crash is much of the evidence already.
            (own, others) => own == others && (shares_half || shared > 1 || !self.roads.is_empty()),
        };
        is_alike && self.types == other.types && self.roads.is_subset(&other.roads)
    }
}

/// A finding with a strategy has been told apart by its plans, and a dispute by its optimiser switches.
fn signature(finding: &Finding) -> Option<Signature> {
    let may_share = finding.shrunk
        && finding.status != Status::Known
        && finding.strategy.is_none()
        && finding.class != MismatchClass::OracleDisagreement;
    finding.signature.as_deref().filter(|_| may_share).map(Signature::parse)
}

/// Puts each finding that [`fold`](super::fold) gave inside the least one that it is like.
#[doc(hidden)]
pub fn gather(findings: Vec<Finding>) -> Vec<Finding> {
    let mut findings: Vec<_> = findings.into_iter().map(|finding| (signature(&finding), finding)).collect();
    findings.sort_by_cached_key(|(own, finding)| {
        own.as_ref()
            .map(|own| (Likeness::of(finding.class, own).constructs.len(), own.size(), own.to_string()))
    });
    let mut entries: Vec<(Option<Signature>, Finding)> = Vec::new();
    for (signature, finding) in findings {
        let takes = |(head, entry): &&mut (Option<Signature>, Finding)| {
            let Some((head, own)) = head.as_ref().zip(signature.as_ref()) else { return false };
            (entry.status, entry.blame, &entry.actual.source) == (finding.status, finding.blame, &finding.actual.source)
                // Or `--fail-on wrong-answers` would miss a wrong answer that is filed under an error.
                && is_wrong_answer(entry.class) == is_wrong_answer(finding.class)
                && Likeness::of(entry.class, head).takes(&Likeness::of(finding.class, own))
        };
        match entries.iter_mut().find(takes) {
            Some((_, entry)) => take_in(entry, finding),
            None => entries.push((signature, finding)),
        }
    }
    let mut entries: Vec<Finding> = entries.into_iter().map(|(_, entry)| entry).collect();
    entries.sort_by_key(|entry| (entry.status, entry.case));
    entries
}

fn take_in(entry: &mut Finding, mut other: Finding) {
    for finding in [&mut *entry, &mut other] {
        if finding.forms.is_empty() {
            finding.forms.extend(form_of(finding));
        }
    }
    absorb(entry, &other);
    // A finding's first form is its own case.
    other.forms.iter_mut().take(1).for_each(|form| form.file = Some(other.file.clone()));
    entry.forms.extend(other.forms);
}

#[cfg(test)]
mod tests {
    use crate::{Answer, Finding, Report, Signature, Status};

    /// For each entry, the files of its cases, which are named by their positions.
    fn entries(signatures: &[(&str, Status)]) -> Vec<String> {
        let finding = |(case, &(signature, status)): (usize, &(&str, Status))| {
            let class = Signature::parse(signature).class().unwrap();
            let mut finding = Finding::new(class, case as u64, Answer::default(), Answer::default());
            (finding.signature, finding.shrunk) = (Some(signature.into()), true);
            (finding.status, finding.file) = (status, case.to_string());
            finding
        };
        let mut report = Report::default();
        report.set_variants(signatures.iter().enumerate().map(finding));
        assert_eq!(report.findings.iter().map(|entry| entry.count).sum::<u64>(), signatures.len() as u64);
        let files = |entry: &Finding| {
            entry
                .forms
                .iter()
                .flat_map(|form| &form.file)
                .fold(entry.file.clone(), |all, file| all + " " + file)
        };
        report.findings.iter().map(files).collect()
    }

    #[test]
    fn one_construct_that_is_wrong_in_several_manners_is_one_entry() {
        let signatures = [
            "wrong-rows:other-value empty in list sharded",
            "wrong-rows:null-for-value given-null in list null null-on-left",
            "wrong-rows:other-value+text in list",
            "wrong-rows:rows-lost aggregate count derived in join list",
            "spurious-error:raises-1054 in list",
        ];
        assert_eq!(entries(&signatures.map(|own| (own, Status::New))), ["0 1", "2", "3", "4"]);
    }

    #[test]
    fn a_new_finding_never_goes_inside_a_known_one() {
        let known = ("wrong-rows:other-value in list", Status::Known);
        assert_eq!(entries(&[known, ("wrong-rows:rows-lost in list", Status::New)]), ["1", "0"]);
    }
}
