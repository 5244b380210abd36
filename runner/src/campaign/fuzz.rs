//! The fuzzing loop: generate, run, judge, shrink, save.

use std::hash::{BuildHasher, RandomState};
use std::path::PathBuf;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};
use std::time::{Duration, Instant};

use shardiff_generator::{CASES_PER_DATABASE, Generator, Parents};
use shardiff_model::{Case, Database};
use shardiff_oracle::Verdict;
use shardiff_reports::{Manner, Report, Signature};

use super::coverage;
use super::findings::{Findings, Sighting};
use super::review::Review;
use super::schedule::{Partition, Schedule};
use super::tally::Tally;
use super::workers::{in_parallel, jobs_by_default, with_deep_stack};
use crate::console::Progress;
use crate::error::Result;
use crate::judge::{Judge, Judgement};
use crate::known_messages::KnownMessages;
use crate::setup::Setup;
use crate::target::Conditions;
use crate::triage::{Precedents, Recognition, recognise_crash, signature_by_message};

pub(crate) fn random_seed() -> u64 {
    RandomState::new().hash_one(0) % 1_000_000_000
}

/// How long a run goes on, and what it does with what it finds.
pub(crate) struct Fuzzing {
    pub(crate) cases: Option<u64>,
    pub(crate) duration: Option<Duration>,
    pub(crate) max_findings: Option<u64>,
    pub(crate) partition: Partition,
    /// The cases to mutate, which get half of the run.
    pub(crate) parents: Parents,
    pub(crate) corpus: Option<PathBuf>,
    pub(crate) shrink_timeout: Duration,
    pub(crate) strict: bool,
    pub(crate) jobs: usize,
}

impl Default for Fuzzing {
    fn default() -> Self {
        Self {
            cases: None,
            duration: None,
            max_findings: None,
            partition: Partition { index: 0, of: 1 },
            parents: Parents::new(Vec::new()),
            corpus: None,
            shrink_timeout: Duration::from_secs(120),
            strict: false,
            jobs: jobs_by_default(),
        }
    }
}

struct Running<'a> {
    options: &'a Fuzzing,
    setup: &'a Setup,
    generator: &'a Generator,
    conditions: Conditions,
    precedents: Precedents,
    known_messages: KnownMessages,
    schedule: Schedule,
    findings: Findings,
    started: Instant,
    progress: Progress,
    broken: AtomicBool,
    unjudged: AtomicUsize,
}

impl Fuzzing {
    /// Of all partitions together. `None` when only time ends the run.
    pub(crate) fn total_cases(&self) -> Option<u64> {
        const DEFAULT_CASES: u64 = 5000;
        self.cases.or(self.duration.is_none().then_some(DEFAULT_CASES))
    }

    /// Whatever goes wrong, there is a report of what was done.
    pub(crate) fn run(&self, setup: &Setup, seed: u64, generator: &Generator) -> Report {
        let (mut report, started) = (setup.empty_report(), Instant::now());
        (report.seeds, report.strict) = (vec![seed], self.strict);
        let known_messages = match self.corpus.as_deref().map(KnownMessages::read).transpose() {
            Ok(messages) => messages.unwrap_or_default(),
            Err(error) => {
                report.unreadable.push(error.to_string());
                return report;
            }
        };
        let review = match with_deep_stack(|| Review::of(self.corpus.as_deref(), setup, self.shrink_timeout))
        {
            Ok(review) => review,
            Err(error) => {
                report.failures.push(error.to_string());
                return report;
            }
        };
        let schedule = Schedule::new(self.total_cases(), self.partition);
        let running = Running {
            options: self,
            setup,
            generator,
            conditions: setup.conditions(),
            precedents: review.precedents,
            known_messages,
            progress: Progress::new(setup.console, "cases", schedule.total(), self.duration),
            schedule,
            findings: Findings::new(self.corpus.as_deref(), self.max_findings, setup.fail_on),
            started,
            broken: AtomicBool::new(false),
            unjudged: AtomicUsize::new(0),
        };
        let work = |tally: &mut Tally| {
            running.work(tally).inspect_err(|_| running.broken.store(true, Ordering::Relaxed))
        };
        for (tally, outcome) in in_parallel(self.jobs, Tally::default, work) {
            tally.add_to(&mut report);
            report.failures.extend(outcome.err().map(|error| running.findings.keep_suspect(error)));
        }
        (report.seconds, report.interrupted) = (started.elapsed().as_secs_f64(), setup.is_stopping());
        (report.fixed, report.incidents) = (review.fixed, setup.incidents());
        if let Some(total) =
            running.schedule.total().filter(|&total| self.strict && report.counts.cases < total)
        {
            let judged = report.counts.cases;
            report.unfinished.push(format!(
                "the run stopped after {judged} of its {total} cases, and --strict needs them all"
            ));
        }
        running.findings.finish(&mut report);
        report.failures.dedup();
        report
    }
}

impl Running<'_> {
    fn must_stop(&self) -> bool {
        self.setup.is_stopping()
            || self.broken.load(Ordering::Relaxed)
            || self.findings.is_full()
            || self.options.duration.is_some_and(|duration| self.started.elapsed() > duration)
    }

    fn work(&self, tally: &mut Tally) -> Result<()> {
        let Self { setup, generator, schedule, .. } = self;
        let mut judge = Judge::new(setup)?;

        while let Some(block) = schedule.next() {
            let mut database = generator.database(block.start);
            database.sharding.shards = setup.shards.unwrap_or(database.sharding.shards);
            for index in block {
                if self.must_stop() {
                    return Ok(());
                }
                let case = self.case(&mut judge, index, &database)?;
                let judgement = judge.judge_surely(&case, &self.conditions)?;
                self.take(&mut judge, tally, (index, case), judgement)?;
                self.progress.advance(1, self.findings.count());
            }
        }
        Ok(())
    }

    fn case(&self, judge: &mut Judge, index: u64, database: &Database) -> Result<Case> {
        let Self { setup, generator, .. } = self;
        let mut case = self.mutant(judge, index)?.unwrap_or_else(|| generator.case_on(index, database));
        if setup.traits.takes_via {
            case.notes.via = generator.via(index, &case.query);
        }
        Ok(case)
    }

    /// Counts a judged case, and pursues it if it has failed.
    fn take(
        &self,
        judge: &mut Judge,
        tally: &mut Tally,
        (index, case): (u64, Case),
        mut judgement: Judgement,
    ) -> Result<()> {
        judgement.reference.review_generated(&mut judgement.verdict);
        tally.count(&judgement);
        judgement.add_to(&mut tally.comparison, index, &case);
        self.name_unjudged(index, &judgement.verdict);
        if coverage::is_sampled(index) {
            let seconds = self.started.elapsed().as_secs_f64();
            coverage::record(&mut tally.coverage, judge, &case, &judgement, seconds);
        }
        if judgement.mismatch().is_some() {
            let found = Instant::now();
            self.pursue(judge, case, judgement, index)?;
            if !self.setup.traits.shows_plans {
                tally.add_shrink(found.elapsed());
            }
        }
        Ok(())
    }

    /// Under `--strict` such a case fails the run, so its reader needs to get at it.
    fn name_unjudged(&self, index: u64, verdict: &Verdict) {
        const MAX_NAMED: usize = 20;
        if let Verdict::Unsupported(reason) | Verdict::Inconclusive(reason) = verdict
            && self.options.strict
            && self.unjudged.fetch_add(1, Ordering::Relaxed) < MAX_NAMED
        {
            self.setup
                .console
                .note(&format!("not judged: {reason}; `generate --first {index} --cases 1` writes the case"));
        }
    }

    /// Every other database of a run gives way to mutants, if there are cases to make them from.
    /// A mutant must be valid and have one answer, which only the oracle can tell.
    fn mutant(&self, judge: &mut Judge, index: u64) -> Result<Option<Case>> {
        const TRIES: usize = 20;
        let (Self { setup, generator, .. }, parents) = (self, &self.options.parents);
        if (index / CASES_PER_DATABASE).is_multiple_of(2) {
            return Ok(None);
        }
        for mut mutant in generator.mutants(index, parents).take(TRIES) {
            judge.oracle.load(&mutant.database.dataset)?;
            if generator.admits(&mutant) && judge.oracle.has_one_answer(&mutant.query) {
                mutant.database.sharding.shards = setup.shards.unwrap_or(mutant.database.sharding.shards);
                return Ok(Some(mutant));
            }
        }
        Ok(None)
    }

    /// The case is on disk before its shrink starts, so that not even SIGKILL loses it.
    fn pursue(&self, judge: &mut Judge, case: Case, judgement: Judgement, index: u64) -> Result<()> {
        let findings = &self.findings;
        let sighting = Sighting { index, seconds: self.started.elapsed().as_secs_f64(), at: Instant::now() };
        if let Some(message) = self.known_messages.excusing(&judgement) {
            findings.record_known_error(message, index, || {
                let known = (message, &*self.known_messages.file);
                let mut finding =
                    judge.describe_known_error((&case, &judgement), &self.conditions, index, known);
                finding.seconds = sighting.seconds;
                finding
            });
            return Ok(());
        }
        if let Some(signature) = signature_by_message(&case, &judgement) {
            if findings.count_again(&signature.to_string(), index) {
                return Ok(());
            }
            if let Some(precedent) = self.precedents.covering(&signature)
                && self.count_as(judge, &precedent.case, sighting)?
            {
                return Ok(());
            }
        }
        let deadline = || Instant::now() + self.options.shrink_timeout;
        let mut raw = case.clone();
        judge.annotate(&mut raw, &judgement, &self.conditions);
        raw.notes.unshrunk = true;
        let pending = findings.hold(&raw);
        let (mut case, mut judgement) = (case, judgement);
        let earlier = if self.setup.traits.shows_plans && !judgement.is_disputed() {
            Vec::new()
        } else {
            self.minimal_cases()
        };
        if judge.costs_a_restart(&judgement) {
            let deaths = earlier.iter().filter(|(signature, _)| signature.manner() == Some(&Manner::Dies));
            let earlier: Vec<Case> = deaths.map(|(_, case)| case.clone()).collect();
            let like;
            (like, (case, judgement)) =
                recognise_crash(judge, (case, judgement), &earlier, &self.conditions, deadline());
            if let Some(like) = like
                && self.count_as(judge, like, sighting)?
            {
                pending?.release();
                return Ok(());
            }
        }
        let (signatures, deadline): (Vec<_>, _) = (earlier.iter().map(|(own, _)| own).collect(), deadline());
        let Recognition { form_of, case, judgement } =
            judge.recognise(case, judgement, &signatures, &self.conditions, deadline)?;
        if let Some(position) = form_of
            && self.count_as(judge, &earlier[position].1, sighting)?
        {
            pending?.release();
            return Ok(());
        }
        let mut minimal = judge.shrink_to_cause(&case, judgement, &self.conditions, deadline);
        let broken = minimal.failure.take();
        findings.record(judge, minimal, &self.conditions, &self.precedents, sighting)?;
        pending?.release();
        broken.map_or(Ok(()), Err)
    }

    /// The minimal cases so far, with today's signatures: the corpus's, of which the known come first, and this run's.
    fn minimal_cases(&self) -> Vec<(Signature, Case)> {
        let mut cases = Vec::new();
        for (precedent, signature) in self.precedents.minimal() {
            let mut case = precedent.case.clone();
            case.notes.signature = Some(signature.to_string());
            cases.push((signature.clone(), case));
        }
        cases.extend(self.findings.minimal_cases());
        cases
    }

    /// Counts a failure that needs no shrink under the minimal case that it is a form of, unless
    /// that case does not fail this time.
    fn count_as(&self, judge: &mut Judge, earlier: &Case, sighting: Sighting) -> Result<bool> {
        let (findings, signature) = (&self.findings, earlier.notes.signature.as_ref());
        if signature.is_some_and(|signature| findings.count_again(signature, sighting.index)) {
            return Ok(true);
        }
        let judgement = judge.judge_surely(earlier, &self.conditions)?;
        if judgement.mismatch().is_none() {
            return Ok(false);
        }
        let minimal = judge.take_as_minimal(earlier.clone(), judgement, &self.conditions);
        findings.record(judge, minimal, &self.conditions, &self.precedents, sighting)?;
        Ok(true)
    }
}
