//! Keeps a run's findings, and keeps the corpus in step with them: one file for each.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::Instant;

use shardiff_corpus::Store;
use shardiff_model::Case;
use shardiff_reports::{FailOn, Finding, Report, Signature, Status, fold, gather};

use crate::error::{Error, Result};
use crate::judge::Judge;
use crate::target::Conditions;
use crate::triage::Minimal;
use crate::triage::Precedents;

pub(crate) struct Findings {
    /// `None` if nothing is to be saved.
    corpus: Option<PathBuf>,
    limit: Option<u64>,
    fail_on: FailOn,
    /// How many findings fail the run.
    count: AtomicUsize,
    state: Mutex<State>,
}

#[derive(Default)]
struct State {
    /// By signature; one that is not fully shrunk has a key of its own.
    variants: BTreeMap<String, Variant>,
    /// The errors that are accepted by their message, by that message.
    known_errors: BTreeMap<String, Finding>,
    /// The files that this run has created. It removes no others.
    created: Vec<PathBuf>,
}

struct Variant {
    finding: Finding,
    case: Case,
    signature: Signature,
}

/// Which case of the run showed a failure, and when.
#[derive(Clone, Copy)]
pub(super) struct Sighting {
    pub(super) index: u64,
    pub(super) seconds: f64,
    pub(super) at: Instant,
}

/// A file that holds a case while it is being shrunk.
pub(super) struct PendingFile(Option<PathBuf>);

impl PendingFile {
    pub(super) fn release(self) {
        if let Some(path) = self.0 {
            drop(std::fs::remove_file(path));
        }
    }
}

impl Findings {
    pub(crate) fn new(corpus: Option<&Path>, limit: Option<u64>, fail_on: FailOn) -> Self {
        Self {
            corpus: corpus.map(PathBuf::from),
            limit,
            fail_on,
            count: AtomicUsize::new(0),
            state: Mutex::default(),
        }
    }

    /// Gives the file, if it has made one.
    fn save(&self, stem: &str, case: &Case) -> Result<Option<PathBuf>> {
        let Some(corpus) = &self.corpus else { return Ok(None) };
        let saved = Store::new(corpus).save(stem, case).map_err(Error::disk(corpus))?;
        Ok(saved.created.then_some(saved.path))
    }

    fn path(&self, stem: &str, case: &Case) -> PathBuf {
        Store::new(self.corpus.clone().unwrap_or_default()).path(stem, case)
    }

    fn state(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub(super) fn count(&self) -> usize {
        self.count.load(Ordering::Relaxed)
    }

    pub(super) fn is_full(&self) -> bool {
        self.limit.is_some_and(|limit| self.count() as u64 >= limit)
    }

    pub(super) fn hold(&self, case: &Case) -> Result<PendingFile> {
        self.save("unshrunk", case).map(PendingFile)
    }

    /// Saves the case that a server may have died of, since nothing else would tell of it. Gives the
    /// error's message, which then names the file.
    pub(super) fn keep_suspect(&self, error: Error) -> String {
        let Error::Outage { cause, case: Some(mut case) } = error else { return error.to_string() };
        case.notes.description = vec!["A server died for good while this case was under way.".into()];
        case.notes.unshrunk = true;
        match self.save("suspect", &case) {
            Ok(_) if self.corpus.is_some() => {
                format!("{cause}. The case under way is {}", self.path("suspect", &case).display())
            }
            _ => format!("{cause}. The statement under way was {}", case.query.text()),
        }
    }

    /// This run's minimal cases so far.
    pub(super) fn minimal_cases(&self) -> Vec<(Signature, Case)> {
        let state = self.state();
        let shrunk = state.variants.values().filter(|variant| variant.finding.shrunk);
        shrunk.map(|variant| (variant.signature.clone(), variant.case.clone())).collect()
    }

    /// Counts one more case under a signature, if an earlier case has it.
    pub(super) fn count_again(&self, signature: &str, index: u64) -> bool {
        let mut state = self.state();
        let first = state.variants.get_mut(signature).filter(|first| first.finding.case < index);
        first.map(|first| first.finding.count += 1).is_some()
    }

    /// Counts an error under the known message that it has. The first case with each is described.
    pub(super) fn record_known_error(&self, message: &str, index: u64, describe: impl FnOnce() -> Finding) {
        if let Some(first) = self.state().known_errors.get_mut(message).filter(|first| first.case < index) {
            first.count += 1;
            return;
        }
        let (mut finding, mut state) = (describe(), self.state());
        if let Some(mut other) = state.known_errors.remove(message) {
            if other.case < index {
                std::mem::swap(&mut finding, &mut other);
            }
            finding.count += other.count;
        }
        state.known_errors.insert(message.into(), finding);
    }

    pub(super) fn record(
        &self,
        judge: &mut Judge,
        minimal: Minimal,
        conditions: &Conditions,
        precedents: &Precedents,
        Sighting { index, seconds, at }: Sighting,
    ) -> Result<()> {
        let is_shrunk = !minimal.case.notes.unshrunk;
        let key = if is_shrunk { minimal.signature.to_string() } else { index.to_string() };
        if self.count_again(&key, index) {
            return Ok(());
        }

        let shrink_seconds = (!judge.setup.traits.shows_plans).then(|| at.elapsed().as_secs_f64());
        let mut finding = judge.describe_minimal(&minimal, conditions, index);
        (finding.seconds, finding.shrink_seconds) = (seconds, shrink_seconds);
        // A case that is not minimal has much that it does not need, which is no evidence.
        match precedents.covering(&minimal.signature).filter(|_| is_shrunk) {
            Some(precedent) => {
                finding.status = if precedent.is_known() { Status::Known } else { Status::InCorpus };
                judge.file(&mut finding, &precedent.file, Some((&precedent.case, conditions)));
            }
            None => {
                finding.resembles = precedents.nearest(&minimal.signature);
                let file = self.path(finding.class.name(), &minimal.case);
                judge.file(&mut finding, &file, None);
                if self.corpus.is_none() {
                    finding.command = "It has not been saved, since the campaign has no corpus.".into();
                }
            }
        }

        if finding.status != Status::Known {
            judge.check_script(&mut finding, &minimal.case, &minimal.judgement);
        }

        let mut state = self.state();
        let mut variant = Variant { finding, case: minimal.case, signature: minimal.signature };
        if let Some(mut other) = state.variants.remove(&key) {
            if other.finding.case < index {
                std::mem::swap(&mut variant, &mut other);
            }
            variant.finding.count += other.finding.count;
        }
        state.variants.insert(key, variant);
        self.synchronise(&mut state)
    }

    /// Saves each finding's case, and only then removes the files of variants that have been folded.
    fn synchronise(&self, state: &mut State) -> Result<()> {
        let findings = fold(state.variants.values().map(|variant| &variant.finding));
        let failing = findings.iter().filter(|finding| self.fail_on.counts(finding)).cloned().collect();
        self.count.store(gather(failing).len(), Ordering::Relaxed);
        let is_wanted = |file: &Path| findings.iter().any(|finding| Path::new(&finding.file) == file);
        for Variant { finding, case, .. } in state.variants.values().filter(|variant| {
            variant.finding.status == Status::New && is_wanted(Path::new(&variant.finding.file))
        }) {
            state.created.extend(self.save(finding.class.name(), case)?);
        }
        state.created.retain(|file| is_wanted(file) || std::fs::remove_file(file).is_err());
        Ok(())
    }

    pub(super) fn finish(&self, report: &mut Report) {
        let mut state = self.state();
        // Another run in this corpus may have folded away a file that both had found.
        report.failures.extend(self.synchronise(&mut state).err().map(|error| error.to_string()));
        let variants = std::mem::take(&mut state.variants).into_values().map(|variant| variant.finding);
        report.set_variants(variants.chain(std::mem::take(&mut state.known_errors).into_values()));
    }
}
