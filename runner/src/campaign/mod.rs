//! Whole runs: fuzzing, and replaying stored cases. [`Campaign`] is how a library's user starts one.

mod coverage;
mod findings;
mod fuzz;
mod replay;
mod review;
mod schedule;
mod tally;
mod workers;

use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::Duration;

use shardiff_generator::{Feature, Generator, Weights};
use shardiff_model::Failure;
use shardiff_oracle::Consult;
use shardiff_reports::{FailOn, Report};
use shardiff_servers::{Server, UrlError};

use crate::error::{Error, Result};
use crate::folder::{ReportFolder, case_files};
use crate::setup::{Baseline, MakeTarget, Setup};
use crate::target::Target;

pub(crate) use fuzz::{Fuzzing, random_seed};
pub(crate) use replay::{Replaying, with_conditions};
pub(crate) use schedule::{Partition, Schedule};
pub(crate) use workers::{in_parallel, jobs_by_default, with_deep_stack};

/// A run of shardiff on a [`Target`] of your own: set it up, and then [`fuzz`](Self::fuzz) or [`replay`](Self::replay).
///
/// It prints nothing, installs no signal handler, and writes files only where you name a folder. So it
/// can be run from a `#[test]`.
#[must_use]
pub struct Campaign {
    make_target: MakeTarget,
    make_baseline: Option<MakeTarget>,
    fail_on: FailOn,
    oracle_url: Option<String>,
    seed: Option<u64>,
    weights: Weights,
    fuzzing: Fuzzing,
    report: Option<PathBuf>,
}

impl Campaign {
    /// `make_target` is called once for each worker thread, and once more to learn the target's name.
    pub fn new<T: Target + 'static>(
        make_target: impl Fn() -> std::result::Result<T, Failure> + Send + Sync + 'static,
    ) -> Self {
        Self {
            make_target: Arc::new(move || Ok(Box::new(make_target()?))),
            make_baseline: None,
            fail_on: FailOn::Any,
            oracle_url: None,
            seed: None,
            weights: Weights::default(),
            fuzzing: Fuzzing::default(),
            report: None,
        }
    }

    /// The same seed gives the same cases. By default each run has a new one, which its report gives.
    pub fn seed(mut self, seed: u64) -> Self {
        self.seed = Some(seed);
        self
    }

    /// How many cases to generate. The default is 5,000, or no limit with a [`duration`](Self::duration).
    pub fn cases(mut self, cases: u64) -> Self {
        self.fuzzing.cases = Some(cases);
        self
    }

    /// Stops fuzzing after this long.
    pub fn duration(mut self, duration: Duration) -> Self {
        self.fuzzing.duration = Some(duration);
        self
    }

    /// Stops fuzzing after this many distinct findings, not counting known ones.
    pub fn max_findings(mut self, findings: u64) -> Self {
        self.fuzzing.max_findings = Some(findings);
        self
    }

    /// How many worker threads to run. The default is one for each core.
    pub fn jobs(mut self, jobs: usize) -> Self {
        self.fuzzing.jobs = jobs.max(1);
        self
    }

    /// Leaves these features out of the generated SQL.
    pub fn without(mut self, features: impl IntoIterator<Item = Feature>) -> Self {
        features.into_iter().for_each(|feature| self.weights.set(feature, 0.0));
        self
    }

    /// Makes a feature so many times as likely.
    pub fn weight(mut self, feature: Feature, factor: f64) -> Self {
        self.weights.set(feature, factor);
        self
    }

    /// Fails the run on unsupported and inconclusive cases too.
    pub fn strict(mut self) -> Self {
        self.fuzzing.strict = true;
        self
    }

    /// Says which findings fail the run. By default any does, unless it is known.
    pub fn fail_on(mut self, fail_on: FailOn) -> Self {
        self.fail_on = fail_on;
        self
    }

    /// Runs each case on another build too, such as your last release. Only what has got worse is then a finding.
    pub fn baseline<T: Target + 'static>(
        mut self,
        make_baseline: impl Fn() -> std::result::Result<T, Failure> + Send + Sync + 'static,
    ) -> Self {
        self.make_baseline = Some(Arc::new(move || Ok(Box::new(make_baseline()?))));
        self
    }

    /// Asks the MySQL at `mysql://USER:PASSWORD@HOST:PORT` for each right answer, beside embedded SQLite.
    pub fn oracle(mut self, url: impl Into<String>) -> Self {
        self.oracle_url = Some(url.into());
        self
    }

    /// Saves each finding as a case file in this folder. A finding that is a form of a case which has
    /// been [`accept`](crate::accept)ed there does not fail the run.
    pub fn corpus(mut self, folder: impl Into<PathBuf>) -> Self {
        self.fuzzing.corpus = Some(folder.into());
        self
    }

    /// Writes the report to this folder as HTML, Markdown, JUnit and JSON.
    pub fn report(mut self, folder: impl Into<PathBuf>) -> Self {
        self.report = Some(folder.into());
        self
    }

    /// Generates cases, judges each, and shrinks those that fail. A mismatch is no error: ask [`Report::passed`].
    pub fn fuzz(&self) -> Result<Report> {
        let folder = self.report.as_deref().map(ReportFolder::claim).transpose()?;
        let (setup, seed) = (self.setup()?, self.seed.unwrap_or_else(random_seed));
        let generator = Generator::new(seed, self.weights.clone()).with_writes();
        let mut report = self.fuzzing.run(&setup, seed, &generator);
        report.setups = vec![format!("seed {seed}: {}", setup.describe())];
        folder.iter().try_for_each(|folder| folder.write(&report)).map(|()| report)
    }

    /// Judges the cases of these files, and of the files in these folders.
    pub fn replay(&self, paths: impl IntoIterator<Item = impl AsRef<Path>>) -> Result<Report> {
        let files =
            paths.into_iter().map(|path| case_files(path.as_ref())).collect::<Result<Vec<_>>>()?.concat();
        let folder =
            self.report.as_deref().map(|folder| ReportFolder::claim_for(folder, &files)).transpose()?;
        let Fuzzing { corpus, jobs, strict, .. } = &self.fuzzing;
        let report = Replaying { corpus: corpus.as_deref(), jobs: *jobs, strict: *strict, blesses: false }
            .run(&self.setup()?, &files);
        folder.iter().try_for_each(|folder| folder.write(&report)).map(|()| report)
    }

    fn setup(&self) -> Result<Setup> {
        let mut setup = Setup::new(self.make_target.clone())?;
        (setup.baseline, setup.fail_on) =
            (self.make_baseline.clone().map(Baseline::new).transpose()?, self.fail_on);
        if let Some(url) = &self.oracle_url {
            let url =
                url.parse().map_err(|error: UrlError| Error::Usage(format!("the oracle's URL: {error}")))?;
            let server = Server::connect(url, setup.stop.clone())?;
            (setup.oracle, setup.servers) = (Some((server.clone(), Consult::Always)), vec![server]);
        }
        Ok(setup)
    }
}
