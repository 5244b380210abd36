//! `shardiff fuzz`.

use std::hash::{BuildHasher, RandomState};

use std::path::PathBuf;

use shardiff_generator::Parents;
use shardiff_reports::Part;

use crate::campaign::{Campaign, Findings, Schedule};
use crate::cli::Fuzz;
use crate::error::{Error, Exit, Result};
use crate::folder::ReportFolder;
use crate::judge::Setup;
use crate::output;

const DEFAULT_CASES: u64 = 5000;

pub(super) fn run(args: &Fuzz) -> Result<Exit> {
    let (mut grammar, results) = (args.grammar.load()?, &args.results);
    let folder = (!results.no_report).then(|| ReportFolder::claim(&results.report)).transpose()?;
    let parents = parents(&args.from)?;
    let setup = Setup::new(&args.system)?;
    if setup.has_slow_ddl() {
        grammar.spare_ddl();
    }
    let seed = args.seed.unwrap_or_else(|| RandomState::new().hash_one(0) % 1_000_000_000);
    let mutating =
        if parents.is_empty() { String::new() } else { format!(", mutating {} cases", parents.len()) };
    let described = format!("seed {seed}{}{mutating}: {}", grammar.describe(), setup.describe());
    output::note(&described);

    let cases = args.cases.or(args.duration.is_none().then_some(DEFAULT_CASES));
    let length = cases.map_or(String::new(), |cases| format!(", {cases} cases"));
    let run = format!("seed {seed} ({}{length})", setup.kinds());
    let settings = format!("{described} {}", setup.case_flags().join(" "));
    let campaign = Campaign {
        setup: &setup,
        seed,
        generator: grammar.generator(seed),
        parents,
        schedule: Schedule::new(cases, args.partition),
        findings: Findings::new(&results.corpus, args.max_findings),
        duration: args.duration,
        shrink_timeout: args.shrink_timeout,
        strict: results.strict,
    };
    let mut report = campaign.run(args.jobs.count());
    (report.setups, report.strict) = (vec![described], results.strict);
    report.parts = vec![Part::new(run, (args.partition.index + 1, args.partition.of), settings)];
    output::publish(report, folder.as_ref(), results.output.json)
}

/// They are read before the run starts, so that its own findings do not change its cases.
fn parents(paths: &[PathBuf]) -> Result<Parents> {
    let mut cases = Vec::new();
    for path in paths {
        for file in super::case_files(path)? {
            cases.extend(shardiff_corpus::read_file(&file)?.into_iter().map(|entry| entry.case));
        }
    }
    let parents = Parents::new(cases);
    match paths.first() {
        Some(path) if parents.is_empty() => Err(Error::Usage(format!(
            "{}: --from found no case to mutate; it takes those of up to 2,500 rows whose SQL shardiff understands",
            path.display()
        ))),
        _ => Ok(parents),
    }
}
