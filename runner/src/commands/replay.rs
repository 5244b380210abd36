//! `shardiff replay`.

use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::time::Instant;

use shardiff_corpus::{Entry, Series};
use shardiff_model::{Case, MismatchClass};
use shardiff_oracle::Verdict;
use shardiff_reports::{Answer, Finding, Report, Status};

use crate::campaign::{Progress, Shares, Tally, in_parallel};
use crate::cli::{Replay, Strategies};
use crate::error::{Exit, Result};
use crate::judge::{Conditions, Judge, Judgement, Setup, check_valid, expectation};
use crate::{identity, interrupt, output};

/// What came of one file.
#[derive(Default)]
struct Replayed {
    cases: u64,
    /// With their cases numbered within the file.
    findings: Vec<Finding>,
    fixed: Vec<String>,
    unjudged: Vec<String>,
    unreadable: Vec<String>,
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
    let workers = in_parallel(jobs, <(Tally, Vec<_>)>::default, |(tally, done)| {
        let mut replayer =
            Replayer { args, setup: &setup, judge: setup.judge()?, series: Series::default(), tally };
        for number in shares.take().take_while(|_| !interrupt::requested()) {
            let mut replayed = Replayed::default();
            let mut outcome = replayer.file(&files[number], &mut replayed);
            if outcome.as_ref().is_err_and(|error| matches!(error.exit(), Exit::BadInput)) {
                replayed.unreadable.extend(outcome.err().map(|error| error.to_string()));
                outcome = Ok(());
            }
            progress.advance(
                1,
                found.fetch_add(replayed.findings.len(), Ordering::Relaxed) + replayed.findings.len(),
            );
            done.push((number, replayed));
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
    replayed.sort_by_key(|(number, _)| *number);
    let (mut before, mut findings) = (0, Vec::new());
    for (_, mut file) in replayed {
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
    setup: &'a Setup,
    judge: Judge<'a>,
    series: Series,
    tally: &'a mut Tally,
}

impl Replayer<'_> {
    fn file(&mut self, file: &Path, replayed: &mut Replayed) -> Result<()> {
        if self.args.bless {
            self.bless(file)?;
        }
        let entries =
            super::with_conditions(self.series.read_file(file)?, file, self.setup, Strategies::All)?;
        // Queries on the same data go together, so that each layout is loaded once for them all.
        for group in entries
            .chunk_by(|(a, _), (b, _)| Arc::ptr_eq(&a.case.database.dataset, &b.case.database.dataset))
            .flat_map(|group| group.chunks(100))
        {
            let mut worst: Vec<Option<(Case, Judgement)>> = group.iter().map(|_| None).collect();
            for sharding in self.setup.layouts(&group[0].0.case) {
                for ((entry, conditions), worst) in
                    group.iter().zip(&mut worst).take_while(|_| !interrupt::requested())
                {
                    let mut case = entry.case.clone();
                    case.database.sharding = sharding.clone();
                    let judgement = match &entry.recording {
                        Some(recording) => self.judge.judge_recorded(&case, conditions, recording),
                        None => self.judge.judge(&case, conditions),
                    }?;
                    let replaces = worst.as_ref().is_none_or(|(_, so_far)| judgement.is_worse_than(so_far));
                    let passed_over = if replaces {
                        worst.replace((case, judgement)).map(|(_, earlier)| earlier)
                    } else {
                        Some(judgement)
                    };
                    passed_over.iter().for_each(|judgement| self.tally.add_comparisons(judgement));
                }
            }
            for ((entry, conditions), (case, judgement)) in group.iter().zip(worst.into_iter().flatten()) {
                match check_valid(entry, file, &judgement.reference) {
                    Ok(()) => self.conclude(file, entry, &case, &judgement, conditions, replayed),
                    Err(error) => replayed.unreadable.push(error.to_string()),
                }
            }
        }
        Ok(())
    }

    fn conclude(
        &mut self,
        file: &Path,
        entry: &Entry,
        case: &Case,
        judgement: &Judgement,
        conditions: &Conditions,
        replayed: &mut Replayed,
    ) {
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
