//! Judges the cases of files.

use std::borrow::Cow;
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicUsize, Ordering};
use std::time::Instant;

use crate::target::Strategies;
use shardiff_corpus::Entry;
use shardiff_model::{Case, Database, MismatchClass, Sharding};
use shardiff_oracle::Verdict;
use shardiff_reports::{Answer, Comparison, Finding, Report, Signature, Status};

use super::tally::Tally;
use super::workers::in_parallel;
use crate::console::Progress;
use crate::error::{Error, Exit, Result};
use crate::judge::{Judge, Judgement, check_valid, expectation};
use crate::known_messages::KnownMessages;
use crate::setup::Setup;
use crate::target::Conditions;

pub(crate) struct Replaying<'a> {
    pub(crate) corpus: Option<&'a Path>,
    pub(crate) jobs: usize,
    pub(crate) strict: bool,
    /// It first records the oracle's answer in each file.
    pub(crate) blesses: bool,
}

/// Gives each case of a file the conditions that it runs under.
pub(crate) fn with_conditions(
    entries: Vec<Entry>,
    file: &Path,
    setup: &Setup,
    default: Strategies,
) -> Result<Vec<(Entry, Conditions)>> {
    let adapt = |mut entry: Entry| match setup.adapt(&mut entry.case, default) {
        Ok(conditions) => Ok((entry, conditions)),
        Err(cause) => {
            Err(Error::Usage(format!("{}:{}: for this query, {cause}", file.display(), entry.line)))
        }
    };
    entries.into_iter().map(adapt).collect()
}

/// What came of one file.
#[derive(Default)]
struct Replayed {
    /// Among all the files.
    number: usize,
    cases: u64,
    /// With their cases numbered within the file.
    findings: Vec<Finding>,
    comparison: Comparison,
    fixed: Vec<String>,
    unjudged: Vec<String>,
    unreadable: Vec<String>,
    /// Whether each of its cases has been judged under each layout.
    is_finished: bool,
}

/// A case that has been read, and is yet to be judged.
struct Queued {
    entry: Entry,
    conditions: Conditions,
}

impl Queued {
    fn database(&self) -> &Database {
        &self.entry.case.database
    }

    fn under(&self, sharding: &Sharding) -> Cow<'_, Case> {
        let mut case = Cow::Borrowed(&self.entry.case);
        if case.database.sharding != *sharding {
            case.to_mut().database.sharding = sharding.clone();
        }
        case
    }
}

impl Replaying<'_> {
    pub(crate) fn run(&self, setup: &Setup, files: &[PathBuf]) -> Report {
        let (started, next, found) = (Instant::now(), AtomicUsize::new(0), AtomicUsize::new(0));
        let known_messages = match self.corpus.map(KnownMessages::read).transpose() {
            Ok(messages) => messages.unwrap_or_default(),
            Err(error) => {
                let mut report = setup.empty_report();
                report.unreadable.push(error.to_string());
                return report;
            }
        };
        let progress = Progress::new(setup.console, "files", Some(files.len() as u64), None);
        let workers =
            in_parallel(self.jobs.min(files.len()), <(Tally, Vec<Replayed>)>::default, |(tally, done)| {
                let (judge, known_messages) = (Judge::new(setup)?, &known_messages);
                let mut replayer = Replayer { options: self, files, setup, known_messages, judge, tally };
                let numbers = std::iter::repeat_with(|| next.fetch_add(1, Ordering::Relaxed));
                for number in numbers.take_while(|&number| number < files.len() && !setup.is_stopping()) {
                    let mut replayed = Replayed { number, ..Replayed::default() };
                    let outcome = replayer.replay(&mut replayed);
                    let findings = replayed.findings.len();
                    progress.advance(1, found.fetch_add(findings, Ordering::Relaxed) + findings);
                    done.push(replayed);
                    outcome?;
                }
                Ok(())
            });
        drop(progress);

        let (mut report, mut replayed) = (setup.empty_report(), Vec::new());
        for ((tally, done), outcome) in workers {
            tally.add_to(&mut report);
            replayed.extend(done);
            report.failures.extend(outcome.err().map(|error| error.to_string()));
        }
        replayed.sort_by_key(|file| file.number);
        let finished = replayed.iter().filter(|file| file.is_finished).count();
        if finished < files.len() {
            report
                .unfinished
                .push(format!("the replay stopped after {finished} of its {} files", files.len()));
        }
        report.incidents = setup.incidents();
        let (mut before, mut findings) = (0, Vec::new());
        for mut file in replayed {
            file.findings.iter_mut().for_each(|finding| finding.case += before);
            if let Some(comparison) = &mut report.comparison {
                let listed = file.comparison.improvements.iter_mut().chain(&mut file.comparison.widenings);
                listed.for_each(|changed| changed.case += before);
                comparison.merge(file.comparison);
            }
            before += file.cases;
            findings.append(&mut file.findings);
            file.unjudged.iter().take(20).for_each(|line| setup.console.note(line));
            report.fixed.append(&mut file.fixed);
            report.unreadable.extend(file.unreadable);
        }
        report.set_variants(findings);
        report.failures.dedup();
        (report.seconds, report.interrupted) = (started.elapsed().as_secs_f64(), setup.is_stopping());
        (report.setups, report.strict) = (vec![format!("replay: {}", setup.describe())], self.strict);
        report
    }
}

struct Replayer<'a> {
    options: &'a Replaying<'a>,
    files: &'a [PathBuf],
    setup: &'a Setup,
    known_messages: &'a KnownMessages,
    judge: Judge<'a>,
    tally: &'a mut Tally,
}

impl Replayer<'_> {
    fn read(&mut self, file: &Path) -> Result<Vec<Queued>> {
        if self.options.blesses {
            self.bless(file)?;
        }
        let entries = with_conditions(shardiff_corpus::read_file(file)?, file, self.setup, Strategies::All)?;
        Ok(entries.into_iter().map(|(entry, conditions)| Queued { entry, conditions }).collect())
    }

    fn replay(&mut self, replayed: &mut Replayed) -> Result<()> {
        let file = &self.files[replayed.number];
        let queued = match self.read(file) {
            Err(error) if error.exit() == Exit::BadInput => {
                replayed.unreadable.push(error.to_string());
                Vec::new()
            }
            other => other?,
        };
        // Queries on the same data go together, so that each layout is loaded once for them all.
        for group in queued.chunk_by(|a, b| a.database() == b.database()).flat_map(|group| group.chunks(100))
        {
            let mut worst = Vec::with_capacity(group.len());
            let outcome = self.judge_group(group, &mut worst);
            let is_finished = matches!(outcome, Ok(true));
            for (queued, (case, judgement)) in group.iter().zip(worst) {
                match check_valid(&queued.entry, file, &judgement.reference) {
                    // It might yet have failed under another layout.
                    Ok(()) if !is_finished && judgement.mismatch().is_none() => {}
                    Ok(()) => self.conclude(queued, &case, &judgement, replayed),
                    Err(error) => replayed.unreadable.push(error.to_string()),
                }
            }
            if !outcome? {
                return Ok(());
            }
        }
        replayed.is_finished = true;
        Ok(())
    }

    /// Judges a group under each layout, and keeps the worst judgement of each case. It gives `false`
    /// if it was interrupted.
    fn judge_group<'q>(
        &mut self,
        group: &'q [Queued],
        worst: &mut Vec<(Cow<'q, Case>, Judgement)>,
    ) -> Result<bool> {
        for sharding in self.setup.layouts(&group[0].entry.case) {
            for (position, queued) in group.iter().enumerate() {
                if self.setup.is_stopping() {
                    return Ok(false);
                }
                let case = queued.under(&sharding);
                let mut judgement = self.judge.judge_surely(&case, &queued.conditions)?;
                if let Some(recording) = &queued.entry.recording {
                    self.judge.check_recording(&case, &mut judgement, recording);
                }
                match worst.get_mut(position) {
                    None => worst.push((case, judgement)),
                    Some(so_far) if self.is_worse(&judgement, &so_far.1) => {
                        self.tally.add_comparisons(&std::mem::replace(so_far, (case, judgement)).1)
                    }
                    Some(_) => self.tally.add_comparisons(&judgement),
                }
            }
        }
        Ok(true)
    }

    /// An accepted error under one layout must not hide a wrong answer under another.
    fn is_worse(&self, judgement: &Judgement, so_far: &Judgement) -> bool {
        let is_excused = |judgement| self.known_messages.excusing(judgement).is_some();
        match (is_excused(judgement), is_excused(so_far)) {
            (false, true) => judgement.mismatch().is_some(),
            (true, false) => so_far.mismatch().is_none(),
            _ => judgement.is_worse_than(so_far),
        }
    }

    fn conclude(&mut self, queued: &Queued, case: &Case, judgement: &Judgement, replayed: &mut Replayed) {
        let (Queued { entry, conditions, .. }, file) = (queued, &self.files[replayed.number]);
        self.tally.count(judgement);
        judgement.add_to(&mut replayed.comparison, replayed.cases, case);
        let place = format!("{}:{}", file.display(), entry.line);
        match &judgement.verdict {
            Verdict::Agree => replayed.fixed.extend(
                case.notes
                    .known
                    .as_ref()
                    .filter(|_| self.setup.faults.as_ref().is_none_or(|faults| !faults.is_empty()))
                    .map(|_| place),
            ),
            Verdict::Unsupported(reason) => replayed.unjudged.push(format!("{place}: unsupported: {reason}")),
            Verdict::Inconclusive(reason) => {
                replayed.unjudged.push(format!("{place}: inconclusive: {reason}"))
            }
            Verdict::Mismatch(_) if judgement.mismatch().is_none() => {}
            Verdict::Mismatch(class) => {
                let mut finding = self.judge.describe(case, judgement, conditions, replayed.cases);
                if let Some(recording) = entry.recording.as_ref().filter(|_| {
                    *class == MismatchClass::OracleDisagreement && judgement.reference.dissent().is_none()
                }) {
                    finding.actual = Answer::described("the recording", recording.to_string());
                }
                let stored = case.notes.signature.as_deref().map(Signature::parse);
                let has_changed =
                    stored.is_some_and(|stored| stored.manner().is_some() && !stored.fits_class(*class));
                finding.known_message = self.known_messages.excusing(judgement).map(String::from);
                finding.status = match &case.notes.known {
                    _ if finding.known_message.is_some() => Status::Known,
                    Some(_) if has_changed => Status::New,
                    Some(_) => Status::Known,
                    None if self.options.corpus.is_some_and(|corpus| file.starts_with(corpus)) => {
                        Status::InCorpus
                    }
                    None => Status::New,
                };
                self.judge.check_script(&mut finding, case, judgement);
                self.judge.file(&mut finding, file, Some((case, conditions)));
                replayed.findings.push(finding);
            }
        }
        replayed.cases += 1;
    }

    fn bless(&mut self, file: &Path) -> Result<()> {
        let mut answers = Vec::new();
        // Checked first, since standard input can be read only once.
        shardiff_corpus::bless(file, &[])?;
        for entry in shardiff_corpus::read_file(file)? {
            self.judge.oracle.load(&entry.case.database.dataset)?;
            let reference = self.judge.oracle.ask(&entry.case.query, None)?;
            check_valid(&entry, file, &reference)?;
            let answer = expectation(&reference).filter(|_| reference.is_certain());
            if answer.is_none() {
                self.setup.console.note(&format!(
                    "{}:{}: not recorded, since the oracle has no one answer",
                    file.display(),
                    entry.line
                ));
            }
            answers.push(answer);
        }
        crate::folder::write_file(file, &shardiff_corpus::bless(file, &answers)?)
    }
}
