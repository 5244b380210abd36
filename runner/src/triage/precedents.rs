//! The cases of a corpus that a new failure may be a form of.

use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use shardiff_model::Case;
use shardiff_reports::{Resemblance, Signature};

use super::shrink::may_be_an_effect;
use crate::error::Result;
use crate::judge::Judge;
use crate::target::Conditions;

/// A stored case that still fails, and how it does so today.
pub(crate) struct Precedent {
    pub(crate) file: PathBuf,
    /// Under the layout with which it fails.
    pub(crate) case: Case,
    /// Its own, and that of the smaller case that it leads to, if it was not minimal.
    signatures: Vec<Signature>,
}

impl Precedent {
    pub(crate) fn is_known(&self) -> bool {
        self.case.notes.known.is_some()
    }
}

/// Those marked `@known` come first.
#[derive(Default)]
pub(crate) struct Precedents(Vec<Precedent>);

impl Precedents {
    /// The earlier findings and the `@known` cases. A file that cannot be read is left for `replay`
    /// to complain of.
    pub(crate) fn candidates(corpus: &Path) -> Vec<(PathBuf, Case)> {
        let mut candidates = Vec::new();
        for file in shardiff_corpus::list(corpus).unwrap_or_default() {
            for entry in shardiff_corpus::read_file(&file).unwrap_or_default() {
                if entry.case.notes.signature.is_some() || entry.case.notes.known.is_some() {
                    candidates.push((file.clone(), entry.case));
                }
            }
        }
        candidates
    }

    /// Runs each case as this run runs its own. What a file says of itself is no evidence: one that
    /// passes, or fails in another way than it did, stands for nothing.
    pub(crate) fn examine(
        judge: &mut Judge,
        candidates: &[(PathBuf, Case)],
        conditions: &Conditions,
        patience: Duration,
    ) -> Result<Self> {
        let mut precedents = Vec::new();
        for (file, stored) in candidates {
            let Some((case, judgement)) = judge.first_failure(stored, conditions)? else { continue };
            let own = judge.signature(&case, &judgement, conditions);
            let recorded = stored.notes.signature.as_deref().map(Signature::parse);
            if recorded.as_ref().is_some_and(|recorded| !recorded.still_holds(&own)) {
                continue;
            }
            let is_minimal =
                !stored.notes.unshrunk && recorded.is_some_and(|recorded| recorded.manner().is_some());
            // Each step of shrinking a server's crash would cost a restart.
            let is_costly = judge.costs_a_restart(&judgement);
            let mut signatures = vec![own];
            if stored.notes.known.is_some() && !is_costly && (!is_minimal || may_be_an_effect(&judgement)) {
                let reduced = judge.shrink_to_cause(&case, judgement, conditions, Instant::now() + patience);
                signatures.extend((!reduced.case.notes.unshrunk).then_some(reduced.signature));
            } else if stored.notes.unshrunk && stored.notes.known.is_none() {
                continue;
            }
            precedents.push(Precedent { file: file.clone(), case, signatures });
        }
        precedents.sort_by_key(|precedent| !precedent.is_known());
        Ok(Self(precedents))
    }

    pub(crate) fn iter(&self) -> impl Iterator<Item = (&Precedent, &Signature)> {
        self.0.iter().flat_map(|precedent| precedent.signatures.iter().map(move |own| (precedent, own)))
    }

    /// Those that a failure which is not fully shrunk may be compared with.
    pub(crate) fn minimal(&self) -> impl Iterator<Item = (&Precedent, &Signature)> {
        self.iter().filter(|(precedent, _)| !precedent.case.notes.unshrunk)
    }

    /// The case that this failure is a form of. Of several, it is the one with most in common.
    pub(crate) fn covering(&self, signature: &Signature) -> Option<&Precedent> {
        let covering = self.iter().filter(|(_, own)| own.covers(signature));
        let closest =
            covering.min_by_key(|(precedent, own)| (!precedent.is_known(), signature.size() - own.size()));
        closest.map(|(precedent, _)| precedent)
    }

    /// The known case that a new failure comes nearest to being a form of, if it has at least two
    /// thirds of that case's evidence.
    pub(crate) fn nearest(&self, signature: &Signature) -> Option<Resemblance> {
        let mut resemblances = Vec::new();
        for (precedent, own) in self.iter().filter(|(precedent, _)| precedent.is_known()) {
            let Some((lacks, adds)) = own.differences(signature) else { continue };
            let (evidence, distance) = (own.size() + 1, lacks.len() + adds.len());
            if 3 * distance <= evidence {
                let resemblance = Resemblance::new(precedent.file.display().to_string(), lacks, adds);
                resemblances.push(((distance, std::cmp::Reverse(evidence)), resemblance));
            }
        }
        resemblances.into_iter().min_by_key(|(rank, _)| *rank).map(|(_, resemblance)| resemblance)
    }
}
