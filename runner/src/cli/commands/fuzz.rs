//! `shardiff fuzz`.

use std::path::PathBuf;

use shardiff_generator::Parents;
use shardiff_reports::Part;

use crate::campaign::{Fuzzing, random_seed};
use crate::cli::args::Fuzz;
use crate::cli::connect::connect_with_baseline;
use crate::cli::output;
use crate::cli::system::Endpoints;
use crate::error::{Error, Exit, Result};
use crate::folder::ReportFolder;

pub(super) fn run(args: &Fuzz) -> Result<Exit> {
    let (mut grammar, results) = (args.grammar.load()?, &args.results);
    let folder = (!results.no_report).then(|| ReportFolder::claim(&results.report)).transpose()?;
    let parents = parents(&args.from)?;
    let mut setup = connect_with_baseline(&args.system, &args.baseline)?;
    setup.fail_on = results.fail_on;
    if setup.traits.has_slow_ddl
        || setup.baseline.as_ref().is_some_and(|baseline| baseline.traits.has_slow_ddl)
    {
        grammar.spare_ddl();
    }
    let seed = args.seed.unwrap_or_else(random_seed);
    let mutating =
        if parents.is_empty() { String::new() } else { format!(", mutating {} cases", parents.len()) };
    let described = format!("seed {seed}{}{mutating}: {}", grammar.describe(), setup.describe());
    output::note(&described);

    let fuzzing = Fuzzing {
        cases: args.cases,
        duration: args.duration,
        max_findings: args.max_findings,
        partition: args.partition,
        parents,
        corpus: Some(results.corpus.clone()),
        shrink_timeout: args.shrink_timeout,
        strict: results.strict,
        jobs: args.jobs.count(),
    };
    let length = fuzzing.total_cases().map_or(String::new(), |cases| format!(", {cases} cases"));
    let beside = if setup.baseline.is_some() { ", with a baseline" } else { "" };
    let run = format!("seed {seed} ({}{beside}{length})", Endpoints::of(&args.system)?.kinds(&args.system));
    let settings = format!(
        "{described}; {} {}",
        setup.conditions().strategies.name(),
        args.system.limit_flags().join(" ")
    );

    let mut report = fuzzing.run(&setup, seed, &grammar.generator(seed));
    report.setups = vec![described];
    report.parts = vec![Part::new(run, (args.partition.index + 1, args.partition.of), settings)];
    output::publish(report, folder.as_ref(), results.output.json)
}

/// They are read before the run starts, so that its own findings do not change its cases.
fn parents(paths: &[PathBuf]) -> Result<Parents> {
    let mut cases = Vec::new();
    for path in paths {
        for file in crate::folder::case_files(path)? {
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
