//! `shardiff probe`.

use shardiff_reports::printable;

use crate::cli::Probe;
use crate::error::{Exit, Result};
use crate::judge::Setup;
use crate::output;
use crate::probe::Survey;

pub(super) fn run(args: &Probe) -> Result<Exit> {
    let setup = Setup::new(&args.system)?;
    let survey = Survey::of(&setup, args.cases)?;
    if args.output.json {
        output::print_json(&survey)?;
    } else {
        output::print(&printable(&survey.to_string()))?;
    }
    if let Some(file) = &args.out {
        output::write(file, survey.config().as_bytes())?;
        output::note(&format!("wrote {}; give it to `shardiff fuzz --config`", file.display()));
    }
    Ok(Exit::Passed)
}
