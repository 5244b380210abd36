//! Puts the minimal cases of one bug together.
//!
//! A signature lists what a minimal case still needs. A bug shows in a least form and in forms that
//! need more, so a variant is folded into one whose words are all among its own. The outcome depends
//! only on the set of variants, so partitions of a run fold, once merged, as the whole run does.
//! Variants that are filed under a known case go with that case, and with no other.

use std::collections::BTreeMap;

use super::signature::Signature;
use crate::{Blame, Finding, Form, Status};

/// Only failures of the same system are folded. A known one never hides a new one, nor a server's the target's.
fn kin(finding: &Finding) -> (&str, bool, bool) {
    (&finding.actual.source, finding.status == Status::Known, finding.blame == Blame::Target)
}

/// Keeps one variant for each signature: that of the first case, with the counts of all.
pub(crate) fn distinct(variants: impl IntoIterator<Item = Finding>) -> Vec<Finding> {
    let (mut by_signature, mut alone): (BTreeMap<_, Finding>, Vec<Finding>) = Default::default();
    for mut variant in variants {
        let Some(signature) = variant.signature.clone().filter(|_| variant.shrunk) else {
            alone.push(variant);
            continue;
        };
        let (source, known, is_targets) = kin(&variant);
        let key = (signature, source.to_string(), known, is_targets);
        if let Some(mut other) = by_signature.remove(&key) {
            if other.case < variant.case {
                std::mem::swap(&mut variant, &mut other);
            }
            absorb(&mut variant, &other);
        }
        by_signature.insert(key, variant);
    }
    by_signature.into_values().chain(alone).collect()
}

pub(super) fn form_of(variant: &Finding) -> Option<Form> {
    variant.signature.clone().filter(|_| variant.shrunk).map(|signature| Form {
        signature,
        query: variant.query.clone(),
        case: variant.case,
        count: variant.count,
        text: variant.text.clone(),
        file: None,
    })
}

pub(super) fn absorb(finding: &mut Finding, other: &Finding) {
    finding.count += other.count;
    finding.case = finding.case.min(other.case);
    finding.seconds = finding.seconds.min(other.seconds);
}

/// The findings that these variants come to: the new ones first, and then by first case.
pub fn fold<'a>(variants: impl IntoIterator<Item = &'a Finding>) -> Vec<Finding> {
    // A case that is not minimal has much that it does not need, which is no evidence.
    let signature =
        |variant: &Finding| variant.signature.as_deref().filter(|_| variant.shrunk).map(Signature::parse);
    let mut variants: Vec<_> = variants.into_iter().map(|variant| (signature(variant), variant)).collect();
    variants.sort_by_cached_key(|(signature, variant)| {
        (signature.as_ref().map(|own| (own.size(), own.to_string())), variant.case)
    });
    let mut findings: Vec<(Option<Signature>, Finding)> = Vec::new();
    for (signature, variant) in variants {
        let takes = |(head, finding): &&mut (Option<Signature>, Finding)| {
            if variant.known_message.is_some() {
                return (&finding.known_message, &finding.file) == (&variant.known_message, &variant.file);
            }
            let Some((head, own)) = head.as_ref().zip(signature.as_ref()) else { return false };
            let is_same =
                if variant.status == Status::Known { finding.file == variant.file } else { head.covers(own) };
            is_same && kin(finding) == kin(variant)
        };
        let form = form_of(variant);
        match findings.iter_mut().find(takes) {
            Some((_, finding)) => {
                absorb(finding, variant);
                finding.forms.extend(form);
            }
            None => {
                findings.push((signature, Finding { forms: form.into_iter().collect(), ..variant.clone() }))
            }
        }
    }
    for (_, finding) in &mut findings {
        if finding.forms.len() == 1 && finding.status != Status::Known {
            finding.forms.clear();
        }
    }
    let mut findings: Vec<Finding> = findings.into_iter().map(|(_, finding)| finding).collect();
    findings.sort_by_key(|finding| (finding.status, finding.case));
    findings
}
