//! `shardiff fuzz`.

use std::hash::{BuildHasher, RandomState};

use crate::campaign::{Campaign, Findings, Schedule};
use crate::cli::Fuzz;
use crate::error::{Error, Exit, Result};
use crate::judge::Setup;
use crate::output;

const DEFAULT_CASES: u64 = 5000;

pub(super) fn run(args: &Fuzz) -> Result<Exit> {
    let (grammar, results) = (args.grammar.load()?, &args.results);
    // Better to learn this now than at the end of a night's run.
    std::fs::create_dir_all(&results.report).map_err(Error::disk(&results.report))?;
    let setup = Setup::new(&args.system)?;
    let seed = args.seed.unwrap_or_else(|| RandomState::new().hash_one(0) % 1_000_000_000);
    let described = format!("seed {seed}{}: {}", grammar.describe(), setup.describe());
    output::note(&described);

    let campaign = Campaign {
        setup: &setup,
        seed,
        generator: grammar.generator(seed),
        schedule: Schedule::new(
            args.cases.or(args.duration.is_none().then_some(DEFAULT_CASES)),
            args.partition,
        ),
        findings: Findings::new(&results.corpus, &setup.conditions(), args.max_findings),
        duration: args.duration,
        shrink_timeout: args.shrink_timeout,
    };
    let mut report = campaign.run(args.jobs.count());
    (report.setups, report.strict) = (vec![described], results.strict);
    output::publish(report, &results.report, results.output.json)
}
