//! The fuzzing loop: generate, run, judge, shrink, save.

mod coverage;
mod crashes;
mod findings;
mod progress;
mod review;
mod schedule;
mod tally;
mod workers;

use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};
use std::time::{Duration, Instant};

use shardiff_generator::{CASES_PER_DATABASE, Generator, Parents};
use shardiff_model::{Case, Code, Database};
use shardiff_oracle::Verdict;
use shardiff_reports::Report;

use findings::Sighting;
use review::Review;

use crate::error::Result;
use crate::identity::{Precedents, Signature};
use crate::judge::{Conditions, Judge, Judgement, Setup};
use crate::{interrupt, output};

pub(crate) use findings::Findings;
pub(crate) use progress::Progress;
pub(crate) use schedule::Schedule;
pub(crate) use tally::Tally;
pub(crate) use workers::{Shares, in_parallel};

pub(crate) struct Campaign<'a> {
    pub(crate) setup: &'a Setup,
    pub(crate) seed: u64,
    pub(crate) generator: Generator,
    pub(crate) parents: Parents,
    pub(crate) schedule: Schedule,
    pub(crate) findings: Findings,
    pub(crate) duration: Option<Duration>,
    pub(crate) shrink_timeout: Duration,
    pub(crate) strict: bool,
}

struct Running<'a> {
    campaign: &'a Campaign<'a>,
    conditions: Conditions,
    precedents: Precedents,
    started: Instant,
    progress: Progress,
    broken: AtomicBool,
    unjudged: AtomicUsize,
}

impl Campaign<'_> {
    /// Whatever goes wrong, there is a report of what was done.
    pub(crate) fn run(self, jobs: usize) -> Report {
        let mut report = Report::default();
        report.seeds = vec![self.seed];
        let started = Instant::now();
        let review = in_parallel(1, Review::default, |review| {
            *review = Review::of(self.findings.corpus(), self.setup, self.shrink_timeout)?;
            Ok(())
        });
        let mut precedents = Precedents::default();
        for (review, outcome) in review {
            (precedents, report.fixed) = (review.precedents, review.fixed);
            if let Err(error) = outcome {
                report.failures.push(error.to_string());
                return report;
            }
        }
        let progress = Progress::new("cases", self.schedule.total(), self.duration);
        let running = Running {
            campaign: &self,
            conditions: self.setup.conditions(),
            precedents,
            started,
            progress,
            broken: AtomicBool::new(false),
            unjudged: AtomicUsize::new(0),
        };
        for (tally, outcome) in in_parallel(jobs, Tally::default, |tally| {
            running.work(tally).inspect_err(|_| running.broken.store(true, Ordering::Relaxed))
        }) {
            tally.add_to(&mut report);
            report.failures.extend(outcome.err().map(|error| self.findings.keep_suspect(error)));
        }
        report.seconds = running.started.elapsed().as_secs_f64();
        drop(running);
        report.interrupted = interrupt::requested();
        report.incidents = self.setup.incidents();
        if let Some(total) = self.schedule.total().filter(|&total| self.strict && report.counts.cases < total)
        {
            let judged = report.counts.cases;
            report.unfinished.push(format!(
                "the run stopped after {judged} of its {total} cases, and --strict needs them all"
            ));
        }
        self.findings.finish(&mut report);
        report.failures.dedup();
        report
    }
}

impl Running<'_> {
    fn must_stop(&self) -> bool {
        interrupt::requested()
            || self.broken.load(Ordering::Relaxed)
            || self.campaign.findings.is_full()
            || self.campaign.duration.is_some_and(|duration| self.started.elapsed() > duration)
    }

    fn work(&self, tally: &mut Tally) -> Result<()> {
        let Campaign { setup, generator, schedule, .. } = self.campaign;
        let mut judge = setup.judge()?;

        while let Some(block) = schedule.next() {
            let mut database = generator.database(block.start);
            database.sharding.shards = setup.args.shards.unwrap_or(database.sharding.shards);
            for index in block {
                if self.must_stop() {
                    return Ok(());
                }
                let case = self.case(&mut judge, index, &database)?;
                let judgement = judge.judge_surely(&case, &self.conditions)?;
                self.take(&mut judge, tally, (index, case), judgement)?;
                self.progress.advance(1, self.campaign.findings.count());
            }
        }
        Ok(())
    }

    fn case(&self, judge: &mut Judge, index: u64, database: &Database) -> Result<Case> {
        let Campaign { setup, generator, .. } = self.campaign;
        let mut case = self.mutant(judge, index)?.unwrap_or_else(|| generator.case_on(index, database));
        if !setup.tests_planner() {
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
        // Both sides refuse it, which is no test of either.
        if let (Some(error), Verdict::Agree) = (judgement.reference.rejection(), &judgement.verdict)
            && error.code != Code::TARGET_IS_READ
        {
            judgement.verdict =
                Verdict::Inconclusive(format!("the generated query is not valid (error {})", error.code));
        }
        tally.count(&judgement);
        self.name_unjudged(index, &judgement.verdict);
        if coverage::is_sampled(index) {
            judge.load(&case.database)?;
            let seconds = self.started.elapsed().as_secs_f64();
            coverage::record(&mut tally.coverage, judge, &case, &judgement, seconds);
        }
        if judgement.mismatch().is_some() {
            let found = Instant::now();
            self.pursue(judge, case, judgement, index)?;
            if !self.campaign.setup.tests_planner() {
                tally.add_shrink(found.elapsed());
            }
        }
        Ok(())
    }

    /// Under `--strict` such a case fails the run, so its reader needs to get at it.
    fn name_unjudged(&self, index: u64, verdict: &Verdict) {
        const MAX_NAMED: usize = 20;
        if let Verdict::Unsupported(reason) | Verdict::Inconclusive(reason) = verdict
            && self.campaign.strict
            && self.unjudged.fetch_add(1, Ordering::Relaxed) < MAX_NAMED
        {
            output::note(&format!(
                "not judged: {reason}; `generate --first {index} --cases 1` writes the case"
            ));
        }
    }

    /// Every other database of a run gives way to mutants, if there are cases to make them from.
    /// A mutant must be valid and have one answer, which only the oracle can tell.
    fn mutant(&self, judge: &mut Judge, index: u64) -> Result<Option<Case>> {
        const TRIES: usize = 20;
        let Campaign { setup, generator, parents, .. } = self.campaign;
        if (index / CASES_PER_DATABASE).is_multiple_of(2) {
            return Ok(None);
        }
        for mut mutant in generator.mutants(index, parents).take(TRIES) {
            judge.oracle.load(&mutant.database.dataset)?;
            if generator.admits(&mutant) && judge.oracle.has_one_answer(&mutant.query) {
                mutant.database.sharding.shards =
                    setup.args.shards.unwrap_or(mutant.database.sharding.shards);
                return Ok(Some(mutant));
            }
        }
        Ok(None)
    }

    /// The case is on disk before its shrink starts, so that not even SIGKILL loses it.
    fn pursue(&self, judge: &mut Judge, case: Case, judgement: Judgement, index: u64) -> Result<()> {
        let findings = &self.campaign.findings;
        let sighting = Sighting { index, seconds: self.started.elapsed().as_secs_f64(), at: Instant::now() };
        if let Some(signature) = Signature::by_message(&judgement) {
            if findings.count_again(&signature.to_string(), index) {
                return Ok(());
            }
            if let Some(precedent) = self.precedents.covering(&signature)
                && self.count_as(judge, &precedent.case, sighting)?
            {
                return Ok(());
            }
        }
        let deadline = || Instant::now() + self.campaign.shrink_timeout;
        let mut raw = case.clone();
        judge.annotate(&mut raw, &judgement, &self.conditions);
        raw.notes.unshrunk = true;
        let held = findings.hold(&raw);
        let (mut case, mut judgement) = (case, judgement);
        if judge.is_server_crash(&judgement) {
            let earlier = self.crashes();
            let like;
            (like, (case, judgement)) =
                crashes::recognise(judge, (case, judgement), &earlier, &self.conditions, deadline());
            if let Some(like) = like
                && self.count_as(judge, like, sighting)?
            {
                held?.release();
                return Ok(());
            }
        }
        let mut minimal = judge.reduce(&case, judgement, &self.conditions, deadline());
        let broken = minimal.failure.take();
        findings.record(judge, minimal, &self.conditions, &self.precedents, sighting)?;
        held?.release();
        broken.map_or(Ok(()), Err)
    }

    /// The minimal cases of the crashes so far, in the corpus and in this run, with today's signatures.
    fn crashes(&self) -> Vec<Case> {
        let mut crashes = Vec::new();
        for (precedent, signature) in self.precedents.iter() {
            if signature.is_death() && !precedent.case.notes.unshrunk {
                let mut case = precedent.case.clone();
                case.notes.signature = Some(signature.to_string());
                crashes.push(case);
            }
        }
        crashes.extend(self.campaign.findings.crashes());
        crashes
    }

    /// Counts a failure that needs no shrink under the minimal case that it is a form of, unless
    /// that case does not fail this time.
    fn count_as(&self, judge: &mut Judge, earlier: &Case, sighting: Sighting) -> Result<bool> {
        let (findings, signature) = (&self.campaign.findings, earlier.notes.signature.as_ref());
        if signature.is_some_and(|signature| findings.count_again(signature, sighting.index)) {
            return Ok(true);
        }
        let judgement = judge.judge_surely(earlier, &self.conditions)?;
        if judgement.mismatch().is_none() {
            return Ok(false);
        }
        let minimal = judge.conclude(earlier.clone(), judgement, &self.conditions);
        findings.record(judge, minimal, &self.conditions, &self.precedents, sighting)?;
        Ok(true)
    }
}
