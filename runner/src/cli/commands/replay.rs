//! `shardiff replay`.

use crate::campaign::Replaying;
use crate::cli::args::Replay;
use crate::cli::connect::connect_with_baseline;
use crate::cli::output;
use crate::error::{Exit, Result};
use crate::folder::{ReportFolder, case_files};

pub(super) fn run(args: &Replay) -> Result<Exit> {
    let results = &args.results;
    let mut files = Vec::new();
    for path in if args.paths.is_empty() { std::slice::from_ref(&results.corpus) } else { &args.paths } {
        let found = case_files(path)?;
        if found.is_empty() {
            output::note(&format!("{} holds no .sql, .slt or .test files", path.display()));
        }
        files.extend(found);
    }
    let folder =
        (!results.no_report).then(|| ReportFolder::claim_for(&results.report, &files)).transpose()?;
    let replaying = Replaying {
        corpus: Some(&results.corpus),
        jobs: args.jobs.count(),
        strict: results.strict,
        blesses: args.bless,
    };
    let mut setup = connect_with_baseline(&args.system, &args.baseline)?;
    setup.fail_on = results.fail_on;
    output::publish(replaying.run(&setup, &files), folder.as_ref(), results.output.json)
}
