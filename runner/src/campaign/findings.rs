//! Keeps a run's findings, and keeps the corpus in step with them: one file for each.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};
use std::sync::{Mutex, MutexGuard, PoisonError};

use shardiff_corpus::Store;
use shardiff_model::{Case, MismatchClass};
use shardiff_reports::{Finding, Report, Status, covers, fold};

use crate::cli::Strategies;
use crate::error::{Error, Result};
use crate::judge::{Conditions, Judge, Minimal, Setup};

pub(crate) struct Findings {
    corpus: PathBuf,
    store: Store,
    /// The corpus's earlier findings and `@known` cases, under this run's faults.
    earlier: Vec<(PathBuf, Case)>,
    limit: Option<u64>,
    /// How many findings fail the run.
    count: AtomicUsize,
    reviewed: AtomicBool,
    state: Mutex<State>,
}

#[derive(Default)]
struct State {
    /// By signature; one that is not fully shrunk has a key of its own.
    variants: BTreeMap<String, Variant>,
    /// The files that this run has created. It removes no others.
    created: Vec<PathBuf>,
    fixed: Vec<String>,
}

struct Variant {
    finding: Finding,
    case: Case,
}

/// A file that holds a case while it is being shrunk.
pub(super) struct Held(Option<PathBuf>);

impl Held {
    pub(super) fn release(self) {
        self.0.into_iter().for_each(|path| drop(std::fs::remove_file(path)));
    }
}

impl Findings {
    /// A file that cannot be read is left for `replay` to complain of.
    pub(crate) fn new(corpus: &Path, conditions: &Conditions, limit: Option<u64>) -> Self {
        let faults: Vec<&str> = conditions.faults.iter().map(|fault| fault.name()).collect();
        let mut earlier = Vec::new();
        for file in shardiff_corpus::list(corpus).unwrap_or_default() {
            let cases =
                shardiff_corpus::read_file(&file).unwrap_or_default().into_iter().map(|entry| entry.case);
            let relevant = |case: &Case| {
                (case.notes.signature.is_some() || case.notes.known.is_some())
                    && case.notes.faults.iter().all(|fault| faults.contains(&&**fault))
            };
            earlier.extend(cases.filter(relevant).map(|case| (file.clone(), case)));
        }
        earlier.sort_by_key(|(_, case)| case.notes.known.is_none());
        let (count, reviewed, state) = Default::default();
        Self { corpus: corpus.into(), store: Store::new(corpus), earlier, limit, count, reviewed, state }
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

    /// Has one worker find out which `@known` cases have been fixed.
    pub(super) fn review_known(&self, judge: &mut Judge, setup: &Setup) -> Result<()> {
        let known = self.earlier.iter().filter(|(_, case)| case.notes.known.is_some());
        for (file, case) in
            known.take(if self.reviewed.swap(true, Ordering::Relaxed) { 0 } else { usize::MAX })
        {
            let mut case = case.clone();
            if let Ok(conditions) = setup.adapt(&mut case, Strategies::All)
                && judge.judge(&case, &conditions)?.verdict == shardiff_oracle::Verdict::Agree
            {
                self.state().fixed.push(file.display().to_string());
            }
        }
        Ok(())
    }

    pub(super) fn hold(&self, case: &Case) -> Result<Held> {
        let saved = self.store.save("unshrunk", case).map_err(Error::disk(&self.corpus))?;
        Ok(Held(saved.created.then_some(saved.path)))
    }

    /// An earlier file stands for this failure only if it still fails; otherwise it was another bug.
    fn earlier_file(
        &self,
        judge: &mut Judge,
        signature: &str,
        conditions: &Conditions,
    ) -> Option<&(PathBuf, Case)> {
        let mut alike = self.earlier.iter().filter(|(_, case)| {
            !case.notes.unshrunk
                && case.notes.signature.as_ref().is_some_and(|earlier| covers(earlier, signature))
        });
        alike.find(|(_, case)| {
            let recorded = |class: MismatchClass| {
                case.notes.signature.as_ref().is_some_and(|words| words.contains(class.name()))
            };
            judge.judge(case, conditions).is_ok_and(|judgement| judgement.mismatch().is_some_and(recorded))
        })
    }

    /// Counts a crash under an earlier one, of this run or of the corpus, that needs nothing which
    /// this case lacks. Returns whether there is one.
    pub(super) fn count_crash(
        &self,
        judge: &mut Judge,
        signature: &str,
        conditions: &Conditions,
        index: u64,
        seconds: f64,
    ) -> Result<bool> {
        let stands_for_it = |Variant { finding, .. }: &&mut Variant| {
            finding.class == MismatchClass::Crash
                && finding.signature.as_ref().is_some_and(|earlier| covers(earlier, signature))
        };
        if let Some(first) = self.state().variants.values_mut().find(stands_for_it) {
            first.finding.count += 1;
            first.finding.case = first.finding.case.min(index);
            return Ok(true);
        }
        let Some((_, case)) = self.earlier_file(judge, signature, conditions) else {
            return Ok(false);
        };
        let minimal = Minimal {
            case: case.clone(),
            judgement: judge.judge(case, conditions)?,
            tags: Vec::new(),
            failure: None,
        };
        self.record(judge, minimal, conditions, index, seconds).map(|()| true)
    }

    pub(super) fn record(
        &self,
        judge: &mut Judge,
        minimal: Minimal,
        conditions: &Conditions,
        index: u64,
        seconds: f64,
    ) -> Result<()> {
        let Minimal { case, judgement, tags, .. } = minimal;
        let signature = case.notes.signature.clone().unwrap_or_default();
        let key = if case.notes.unshrunk { index.to_string() } else { signature.clone() };
        if let Some(first) = self.state().variants.get_mut(&key).filter(|first| first.finding.case < index) {
            first.finding.count += 1;
            return Ok(());
        }

        let mut finding = judge.describe(&case, &judgement, conditions, index);
        (finding.tags, finding.seconds, finding.shrunk) = (tags, seconds, !case.notes.unshrunk);
        let earlier = finding.shrunk.then(|| self.earlier_file(judge, &signature, conditions)).flatten();
        finding.status = earlier.map_or(Status::New, |(_, case)| {
            if case.notes.known.is_some() { Status::Known } else { Status::InCorpus }
        });
        finding.set_file(
            earlier
                .map_or_else(|| self.store.path(finding.class.name(), &case), |(file, _)| file.clone())
                .display()
                .to_string(),
        );
        finding.signature = Some(signature);

        let mut state = self.state();
        let mut variant = Variant { finding, case };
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
        self.count.store(
            findings.iter().filter(|finding| finding.status != Status::Known).count(),
            Ordering::Relaxed,
        );
        let is_wanted = |file: &Path| findings.iter().any(|finding| Path::new(&finding.file) == file);
        for Variant { finding, case } in state.variants.values().filter(|variant| {
            variant.finding.status == Status::New && is_wanted(Path::new(&variant.finding.file))
        }) {
            let saved = self.store.save(finding.class.name(), case).map_err(Error::disk(&self.corpus))?;
            state.created.extend(saved.created.then_some(saved.path));
        }
        state.created.retain(|file| is_wanted(file) || std::fs::remove_file(file).is_err());
        Ok(())
    }

    pub(super) fn finish(self, report: &mut Report) {
        let mut state = self.state();
        // Another run in this corpus may have folded away a file that both had found.
        report.failures.extend(self.synchronise(&mut state).err().map(|error| error.to_string()));
        report.fixed = std::mem::take(&mut state.fixed);
        report.set_variants(std::mem::take(&mut state.variants).into_values().map(|variant| variant.finding));
    }
}
