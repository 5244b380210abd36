//! One module for each command.

mod explain;
mod faults;
mod fuzz;
mod generate;
mod known;
mod lists;
mod merge;
mod probe;
mod replay;
mod run;
mod shrink;

use std::path::{Path, PathBuf};

use shardiff_corpus::Entry;
use shardiff_harness::Strategies;

use crate::cli::Command;
use crate::error::{Error, Exit, Result};
use crate::judge::{Conditions, Setup};

pub(crate) fn run(command: Command) -> Result<Exit> {
    match command {
        Command::Fuzz(args) => fuzz::run(&args),
        Command::Replay(args) => replay::run(&args),
        Command::Shrink(args) => shrink::run(&args),
        Command::Known(args) => known::run(&args),
        Command::Probe(args) => probe::run(&args),
        Command::Run(args) => run::run(&args),
        Command::Explain(args) => explain::run(&args),
        Command::Generate(args) => generate::run(&args),
        Command::Faults(args) => faults::run(&args),
        Command::Features(output) => lists::features(output.json),
        Command::Report(args) => merge::run(&args),
        Command::Completions { shell } => lists::completions(shell),
    }
}

/// The file, or those in the folder.
fn case_files(path: &Path) -> Result<Vec<PathBuf>> {
    shardiff_corpus::list(path)
        .map_err(|cause| Error::Usage(format!("{}: cannot read it: {cause}", path.display())))
}

/// Gives each case of a file the conditions that it runs under.
fn with_conditions(
    entries: Vec<Entry>,
    file: &Path,
    setup: &Setup,
    default: Strategies,
) -> Result<Vec<(Entry, Conditions)>> {
    let adapt = |mut entry: Entry| match setup.adapt(&mut entry.case, default) {
        Ok(conditions) => Ok((entry, conditions)),
        Err(cause) => {
            Err(Error::Usage(format!("{}:{}: for this query, {cause}", file.display(), entry.line)))
        }
    };
    entries.into_iter().map(adapt).collect()
}
