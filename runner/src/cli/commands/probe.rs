//! `shardiff probe`.

use shardiff_reports::printable;

use crate::cli::args::Probe;
use crate::cli::connect;
use crate::cli::output;
use crate::cli::probe::Probed;
use crate::error::{Exit, Result};

pub(super) fn run(args: &Probe) -> Result<Exit> {
    let setup = connect(&args.system)?;
    let survey = Probed::of(&setup, args.cases)?;
    if args.output.json {
        output::print_json(&survey)?;
    } else {
        output::print(&printable(&survey.to_string()))?;
    }
    if let Some(file) = &args.out {
        crate::folder::write_file(file, survey.config().as_bytes())?;
        output::note(&format!("wrote {}; give it to `shardiff fuzz --config`", file.display()));
    }
    Ok(Exit::Passed)
}
