//! The fuzzing loop: generate, run, judge, shrink, save.

mod coverage;
mod findings;
mod progress;
mod schedule;
mod tally;
mod workers;

use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

use shardiff_generator::{CASES_PER_DATABASE, Generator, Parents};
use shardiff_model::{Case, MismatchClass};
use shardiff_oracle::Verdict;
use shardiff_reports::Report;

use crate::error::Result;
use crate::interrupt;
use crate::judge::{Conditions, Judge, Judgement, Setup};

pub(crate) use findings::Findings;
pub(crate) use progress::Progress;
pub(crate) use schedule::Schedule;
pub(crate) use tally::Tally;
pub(crate) use workers::in_parallel;

pub(crate) struct Campaign<'a> {
    pub(crate) setup: &'a Setup,
    pub(crate) seed: u64,
    pub(crate) generator: Generator,
    pub(crate) parents: Parents,
    pub(crate) schedule: Schedule,
    pub(crate) findings: Findings,
    pub(crate) duration: Option<Duration>,
    pub(crate) shrink_timeout: Duration,
}

struct Running<'a> {
    campaign: &'a Campaign<'a>,
    conditions: Conditions,
    started: Instant,
    progress: Progress,
    broken: AtomicBool,
}

impl Campaign<'_> {
    /// Whatever goes wrong, there is a report of what was done.
    pub(crate) fn run(self, jobs: usize) -> Report {
        let progress = Progress::new("cases", self.schedule.total(), self.duration);
        let running = Running {
            campaign: &self,
            conditions: self.setup.conditions(),
            started: Instant::now(),
            progress,
            broken: AtomicBool::new(false),
        };
        let mut report = Report::default();
        for (tally, outcome) in in_parallel(jobs, Tally::default, |tally| {
            running.work(tally).inspect_err(|_| running.broken.store(true, Ordering::Relaxed))
        }) {
            tally.add_to(&mut report);
            report.failures.extend(outcome.err().map(|error| error.to_string()));
        }
        report.seconds = running.started.elapsed().as_secs_f64();
        drop(running);
        report.seeds = vec![self.seed];
        report.interrupted = interrupt::requested();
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
        self.campaign.findings.review_known(&mut judge, setup)?;
        while let Some(block) = schedule.next() {
            let mut database = generator.database(block.start);
            database.sharding.shards = setup.args.shards.unwrap_or(database.sharding.shards);
            for index in block.clone() {
                if self.must_stop() {
                    return Ok(());
                }
                let case = match self.mutant(&mut judge, index)? {
                    Some(mutant) => mutant,
                    None => generator.case_on(index, &database),
                };
                let mut judgement = judge.judge(&case, &self.conditions)?;
                // Both sides refuse it, which is no test of either.
                if let (Some(error), Verdict::Agree) = (judgement.reference.rejection(), &judgement.verdict) {
                    judgement.verdict = Verdict::Inconclusive(format!(
                        "the generated query is not valid (error {})",
                        error.code
                    ));
                }
                tally.count(&judgement);
                if coverage::is_sampled(index) {
                    coverage::record(
                        &mut tally.coverage,
                        &judge,
                        &case,
                        &judgement,
                        self.started.elapsed().as_secs_f64(),
                    );
                }
                if judgement.mismatch().is_some() {
                    self.pursue(&mut judge, case, judgement, index)?;
                }
            }
            self.progress.advance(block.end - block.start, self.campaign.findings.count());
        }
        Ok(())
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
            if judge.oracle.has_one_answer(&mutant.query) {
                mutant.database.sharding.shards =
                    setup.args.shards.unwrap_or(mutant.database.sharding.shards);
                return Ok(Some(mutant));
            }
        }
        Ok(None)
    }

    /// The case is on disk before its shrink starts, so that not even SIGKILL loses it.
    fn pursue(&self, judge: &mut Judge, case: Case, judgement: Judgement, index: u64) -> Result<()> {
        let (findings, found) = (&self.campaign.findings, self.started.elapsed().as_secs_f64());
        // Each step of shrinking a server's crash costs a restart, so one like an earlier one is only counted.
        if judgement.mismatch() == Some(MismatchClass::Crash)
            && judge.blames_server(&judgement)
            && findings.count_crash(
                judge,
                &judge.signature(&case, &judgement, &["null".into()]),
                &self.conditions,
                index,
                found,
            )?
        {
            return Ok(());
        }
        let mut raw = case.clone();
        judge.annotate(&mut raw, &judgement, &self.conditions);
        raw.notes.unshrunk = true;
        let held = findings.hold(&raw);
        let mut minimal =
            judge.minimise(&case, judgement, &self.conditions, Instant::now() + self.campaign.shrink_timeout);
        let broken = minimal.failure.take();
        findings.record(judge, minimal, &self.conditions, index, found)?;
        held?.release();
        broken.map_or(Ok(()), Err)
    }
}
