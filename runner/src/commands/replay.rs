//! `shardiff replay`.

use std::borrow::Cow;
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicUsize, Ordering};
use std::time::Instant;

use shardiff_corpus::Entry;
use shardiff_harness::Strategies;
use shardiff_model::{Case, Database, MismatchClass, Sharding};
use shardiff_oracle::Verdict;
use shardiff_reports::{Answer, Finding, Report, Status};

use crate::campaign::{Progress, Shares, Tally, in_parallel};
use crate::cli::Replay;
use crate::error::{Exit, Result};
use crate::folder::ReportFolder;
use crate::judge::{Conditions, Judge, Judgement, Setup, check_valid, expectation};
use crate::{identity, interrupt, output};

/// What came of one file.
#[derive(Default)]
struct Replayed {
    /// Among all the files.
    number: usize,
    cases: u64,
    /// With their cases numbered within the file.
    findings: Vec<Finding>,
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

pub(super) fn run(args: &Replay) -> Result<Exit> {
    let results = &args.results;
    let mut files = Vec::new();
    for path in if args.paths.is_empty() { std::slice::from_ref(&results.corpus) } else { &args.paths } {
        let found = super::case_files(path)?;
        if found.is_empty() {
            output::note(&format!("{} holds no .sql, .slt or .test files", path.display()));
        }
        files.extend(found);
    }
    let folder =
        (!results.no_report).then(|| ReportFolder::claim_for(&results.report, &files)).transpose()?;
    let setup = Setup::new(&args.system)?;
    let (started, jobs) = (Instant::now(), args.jobs.count().min(files.len()));
    let shares = Shares::new(files.len(), jobs);
    let progress = Progress::new("files", Some(files.len() as u64), None);
    let found = AtomicUsize::new(0);
    let workers = in_parallel(jobs, <(Tally, Vec<Replayed>)>::default, |(tally, done)| {
        let mut replayer = Replayer { args, files: &files, setup: &setup, judge: setup.judge()?, tally };
        for number in shares.take().take_while(|_| !interrupt::requested()) {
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

    let (mut report, mut replayed) = (Report::default(), Vec::new());
    for ((tally, done), outcome) in workers {
        tally.add_to(&mut report);
        replayed.extend(done);
        report.failures.extend(outcome.err().map(|error| error.to_string()));
    }
    replayed.sort_by_key(|file| file.number);
    let finished = replayed.iter().filter(|file| file.is_finished).count();
    if finished < files.len() {
        report.unfinished.push(format!("the replay stopped after {finished} of its {} files", files.len()));
    }
    report.incidents = setup.incidents();
    let (mut before, mut findings) = (0, Vec::new());
    for mut file in replayed {
        file.findings.iter_mut().for_each(|finding| finding.case += before);
        before += file.cases;
        findings.append(&mut file.findings);
        file.unjudged.iter().take(20).for_each(|line| output::note(line));
        report.fixed.append(&mut file.fixed);
        report.unreadable.extend(file.unreadable);
    }
    report.set_variants(findings);
    report.failures.dedup();
    (report.seconds, report.interrupted) = (started.elapsed().as_secs_f64(), interrupt::requested());
    (report.setups, report.strict) = (vec![format!("replay: {}", setup.describe())], results.strict);
    output::publish(report, folder.as_ref(), results.output.json)
}

struct Replayer<'a> {
    args: &'a Replay,
    files: &'a [PathBuf],
    setup: &'a Setup,
    judge: Judge<'a>,
    tally: &'a mut Tally,
}

impl Replayer<'_> {
    fn read(&mut self, file: &Path) -> Result<Vec<Queued>> {
        if self.args.bless {
            self.bless(file)?;
        }
        let entries =
            super::with_conditions(shardiff_corpus::read_file(file)?, file, self.setup, Strategies::All)?;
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
                if interrupt::requested() {
                    return Ok(false);
                }
                let case = queued.under(&sharding);
                let mut judgement = self.judge.judge_surely(&case, &queued.conditions)?;
                if let Some(recording) = &queued.entry.recording {
                    self.judge.check_recording(&case, &mut judgement, recording);
                }
                match worst.get_mut(position) {
                    None => worst.push((case, judgement)),
                    Some(so_far) if judgement.is_worse_than(&so_far.1) => {
                        self.tally.add_comparisons(&std::mem::replace(so_far, (case, judgement)).1)
                    }
                    Some(_) => self.tally.add_comparisons(&judgement),
                }
            }
        }
        Ok(true)
    }

    fn conclude(&mut self, queued: &Queued, case: &Case, judgement: &Judgement, replayed: &mut Replayed) {
        let (Queued { entry, conditions, .. }, file) = (queued, &self.files[replayed.number]);
        self.tally.count(judgement);
        let place = format!("{}:{}", file.display(), entry.line);
        match &judgement.verdict {
            Verdict::Agree => replayed.fixed.extend(
                case.notes.known.as_ref().filter(|_| self.args.system.fault != ["none"]).map(|_| place),
            ),
            Verdict::Unsupported(reason) => replayed.unjudged.push(format!("{place}: unsupported: {reason}")),
            Verdict::Inconclusive(reason) => {
                replayed.unjudged.push(format!("{place}: inconclusive: {reason}"))
            }
            Verdict::Mismatch(class) => {
                let mut finding = self.judge.describe(case, judgement, conditions, replayed.cases);
                if let Some(recording) = entry.recording.as_ref().filter(|_| {
                    *class == MismatchClass::OracleDisagreement && judgement.reference.dissent().is_none()
                }) {
                    finding.actual = Answer::described("the recording", recording.to_string());
                }
                let system = &self.args.system;
                let overrides = system
                    .fault
                    .iter()
                    .map(|fault| ("--fault", fault.clone()))
                    .chain(system.strategy.map(|strategies| ("--strategy", strategies.name().into())));
                finding.flags.extend(overrides.flat_map(|(flag, value)| [flag.into(), value]));
                finding.status = match &case.notes.known {
                    Some(_) if identity::has_changed(case, *class) => Status::New,
                    Some(_) => Status::Known,
                    None if file.starts_with(&self.args.results.corpus) => Status::InCorpus,
                    None => Status::New,
                };
                finding.set_file(file.display().to_string());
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
                output::note(&format!(
                    "{}:{}: not recorded, since the oracle has no one answer",
                    file.display(),
                    entry.line
                ));
            }
            answers.push(answer);
        }
        output::write(file, &shardiff_corpus::bless(file, &answers)?)
    }
}
