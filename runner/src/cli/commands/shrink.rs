//! `shardiff shrink`.

use std::time::Instant;

use crate::target::Strategies;
use shardiff_reports::finding_text;

use crate::cli::args::Shrink;
use crate::cli::connect::connect_with_baseline;
use crate::cli::output;
use crate::error::{Error, Exit, Result};
use crate::judge::Judge;
use crate::judge::check_valid;

pub(super) fn run(args: &Shrink) -> Result<Exit> {
    let entries = shardiff_corpus::read_file(&args.file)?;
    let setup = connect_with_baseline(&args.system, &args.baseline)?;
    let mut judge = Judge::new(&setup)?;
    for (entry, conditions) in crate::campaign::with_conditions(entries, &args.file, &setup, Strategies::All)?
    {
        check_valid(&entry, &args.file, &judge.reference(&entry.case)?)?;
        let Some((case, judgement)) = judge.first_failure(&entry.case, &conditions)? else { continue };
        let minimal =
            judge.shrink_same_bug(&case, judgement, &conditions, Instant::now() + args.shrink_timeout);
        let mut finding = judge.describe_minimal(&minimal, &conditions, 0);
        judge.check_script(&mut finding, &minimal.case, &minimal.judgement);
        judge.file(&mut finding, args.out.as_deref().unwrap_or("-".as_ref()), None);
        args.out.iter().try_for_each(|out| crate::folder::write_file(out, finding.text.as_bytes()))?;
        match (&args.out, args.output.json) {
            (_, true) => output::print_json(&finding),
            (Some(_), false) => output::print(&finding_text(&finding)),
            (None, false) => output::print(&finding.text),
        }?;
        return minimal.failure.map_or(Ok(Exit::Passed), Err);
    }
    Err(Error::Usage(format!(
        "{}: nothing to shrink: {} shows no {}",
        args.file.display(),
        setup.describe(),
        if setup.baseline.is_some() { "regression" } else { "mismatch" }
    )))
}
