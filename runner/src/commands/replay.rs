//! `shardiff replay`.

use std::borrow::Cow;
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicUsize, Ordering};
use std::time::Instant;

use shardiff_corpus::{Entry, Series};
use shardiff_harness::Strategies;
use shardiff_model::{Case, Database, MismatchClass, Sharding};
use shardiff_oracle::Verdict;
use shardiff_reports::{Answer, Finding, Report, Status};

use crate::campaign::{Progress, Shares, Tally, in_parallel};
use crate::cli::Replay;
use crate::error::{Exit, Result};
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
}

/// A case that has been read, and is yet to be judged.
struct Queued {
    /// Among the files that were read with it.
    file: usize,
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
    let setup = Setup::new(&args.system)?;
    let (started, jobs) = (Instant::now(), args.jobs.count().min(files.len()));
    let shares = Shares::new(files.len(), jobs);
    let progress = Progress::new("files", Some(files.len() as u64), None);
    let found = AtomicUsize::new(0);
    let workers = in_parallel(jobs, <(Tally, Vec<Replayed>)>::default, |(tally, done)| {
        let mut replayer = Replayer {
            args,
            files: &files,
            setup: &setup,
            judge: setup.judge()?,
            series: Series::default(),
            tally,
        };
        let mut numbers = shares.take().take_while(|_| !interrupt::requested()).peekable();
        while numbers.peek().is_some() {
            let (mut queued, mut replayed) = (Vec::new(), Vec::new());
            let read = replayer.read_ahead(&mut numbers, &mut queued, &mut replayed);
            let outcome = replayer.replay(&queued, &mut replayed);
            let findings = replayed.iter().map(|file| file.findings.len()).sum::<usize>();
            progress.advance(replayed.len() as u64, found.fetch_add(findings, Ordering::Relaxed) + findings);
            done.append(&mut replayed);
            outcome.and(read)?;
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
    output::publish(report, &results.report, results.output.json)
}

struct Replayer<'a> {
    args: &'a Replay,
    files: &'a [PathBuf],
    setup: &'a Setup,
    judge: Judge<'a>,
    series: Series,
    tally: &'a mut Tally,
}

impl Replayer<'_> {
    /// Reads files until it has as many cases as are worth judging together.
    fn read_ahead(
        &mut self,
        numbers: &mut impl Iterator<Item = usize>,
        queued: &mut Vec<Queued>,
        replayed: &mut Vec<Replayed>,
    ) -> Result<()> {
        for number in numbers {
            let (file, mut result) = (replayed.len(), Replayed { number, ..Replayed::default() });
            match self.read(&self.files[number]) {
                Ok(entries) => queued.extend(entries.into_iter().map(|(entry, conditions)| Queued {
                    file,
                    entry,
                    conditions,
                })),
                Err(error) if matches!(error.exit(), Exit::BadInput) => {
                    result.unreadable.push(error.to_string())
                }
                Err(error) => return Err(error),
            }
            replayed.push(result);
            if queued.last().is_some_and(|last| queued.len() >= self.judge.batch_size(last.database())) {
                break;
            }
        }
        Ok(())
    }

    fn read(&mut self, file: &Path) -> Result<Vec<(Entry, Conditions)>> {
        if self.args.bless {
            self.bless(file)?;
        }
        super::with_conditions(self.series.read_file(file)?, file, self.setup, Strategies::All)
    }

    fn replay(&mut self, queued: &[Queued], replayed: &mut [Replayed]) -> Result<()> {
        // Queries on the same data go together, so that each layout is loaded once for them all.
        for group in queued.chunk_by(|a, b| a.database() == b.database()).flat_map(|group| group.chunks(100))
        {
            let mut worst = Vec::with_capacity(group.len());
            let outcome = self
                .setup
                .layouts(&group[0].entry.case)
                .iter()
                .try_for_each(|sharding| self.judge_under(sharding, group, &mut worst));
            for (queued, (case, judgement)) in group.iter().zip(worst) {
                let replayed = &mut replayed[queued.file];
                match check_valid(&queued.entry, &self.files[replayed.number], &judgement.reference) {
                    Ok(()) => self.conclude(queued, &case, &judgement, replayed),
                    Err(error) => replayed.unreadable.push(error.to_string()),
                }
            }
            outcome?;
        }
        Ok(())
    }

    /// Judges a group under one more layout, and keeps the worst judgement so far of each case.
    fn judge_under<'q>(
        &mut self,
        sharding: &Sharding,
        group: &'q [Queued],
        worst: &mut Vec<(Cow<'q, Case>, Judgement)>,
    ) -> Result<()> {
        let cases: Vec<_> = group.iter().map(|queued| queued.under(sharding)).collect();
        let tasks: Vec<_> =
            cases.iter().zip(group).map(|(case, queued)| (&**case, &queued.conditions)).collect();
        let judgements = self.judge.judge_all(&tasks);
        for (position, (case, judgement)) in cases.into_iter().zip(judgements).enumerate() {
            let mut judgement = judgement?;
            if let Some(recording) = &group[position].entry.recording {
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
        Ok(())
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
                finding.flags.extend(
                    overrides
                        .chain(system.shards.map(|shards| ("--shards", shards.to_string())))
                        .flat_map(|(flag, value)| [flag.into(), value]),
                );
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
