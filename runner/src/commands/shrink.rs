//! `shardiff shrink`.

use std::time::Instant;

use shardiff_model::Case;
use shardiff_reports::finding_text;

use crate::cli::{Shrink, Strategies};
use crate::error::{Error, Exit, Result};
use crate::judge::{Setup, check_valid};
use crate::output;

pub(super) fn run(args: &Shrink) -> Result<Exit> {
    let entries = shardiff_corpus::read_file(&args.file)?;
    let setup = Setup::new(&args.system)?;
    let mut judge = setup.judge()?;
    for (entry, conditions) in super::with_conditions(entries, &args.file, &setup, Strategies::All)? {
        for sharding in super::replay::layouts(&entry.case, &setup) {
            // A recorded answer holds for the whole case only, so it cannot guide a shrink.
            let mut case = Case { expect: None, ..entry.case.clone() };
            case.database.sharding = sharding;
            let judgement = judge.judge(&case, &conditions)?;
            check_valid(&entry, &args.file, &judgement.reference)?;
            if judgement.mismatch().is_none() {
                continue;
            }
            let minimal = judge.minimise(&case, judgement, &conditions, Instant::now() + args.shrink_timeout);
            let mut finding = judge.describe(&minimal.case, &minimal.judgement, &conditions, 0);
            (finding.tags, finding.shrunk, finding.signature) =
                (minimal.tags, !minimal.case.notes.unshrunk, minimal.case.notes.signature);
            finding.set_file(args.out.as_ref().map_or("-".into(), |out| out.display().to_string()));
            args.out.iter().try_for_each(|out| output::write(out, finding.text.as_bytes()))?;
            match (&args.out, args.output.json) {
                (_, true) => output::print_json(&finding),
                (Some(_), false) => output::print(&finding_text(&finding)),
                (None, false) => output::print(&finding.text),
            }?;
            return minimal.failure.map_or(Ok(Exit::Passed), Err);
        }
    }
    Err(Error::Usage(format!(
        "{}: nothing to shrink: {} shows no mismatch",
        args.file.display(),
        setup.describe()
    )))
}
