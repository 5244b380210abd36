//! `shardiff shrink`.

use std::time::Instant;

use shardiff_harness::Strategies;
use shardiff_reports::finding_text;

use crate::cli::Shrink;
use crate::error::{Error, Exit, Result};
use crate::judge::{Setup, check_valid};
use crate::output;

pub(super) fn run(args: &Shrink) -> Result<Exit> {
    let entries = shardiff_corpus::read_file(&args.file)?;
    let setup = Setup::new(&args.system)?;
    let mut judge = setup.judge()?;
    for (entry, conditions) in super::with_conditions(entries, &args.file, &setup, Strategies::All)? {
        check_valid(&entry, &args.file, &judge.reference(&entry.case)?)?;
        let Some((case, judgement)) = judge.first_failure(&entry.case, &conditions)? else { continue };
        let minimal = judge.minimise(&case, judgement, &conditions, Instant::now() + args.shrink_timeout);
        let mut finding = judge.describe_minimal(&minimal, &conditions, 0);
        finding.set_file(args.out.as_ref().map_or("-".into(), |out| out.display().to_string()));
        args.out.iter().try_for_each(|out| output::write(out, finding.text.as_bytes()))?;
        match (&args.out, args.output.json) {
            (_, true) => output::print_json(&finding),
            (Some(_), false) => output::print(&finding_text(&finding)),
            (None, false) => output::print(&finding.text),
        }?;
        return minimal.failure.map_or(Ok(Exit::Passed), Err);
    }
    Err(Error::Usage(format!(
        "{}: nothing to shrink: {} shows no mismatch",
        args.file.display(),
        setup.describe()
    )))
}
