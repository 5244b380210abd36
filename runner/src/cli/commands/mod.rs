//! One module for each command.

mod explain;
mod export;
mod faults;
mod fuzz;
mod generate;
mod known;
mod learn;
mod lists;
mod merge;
mod probe;
mod replay;
mod run;
mod shrink;

use super::args::Command;
use crate::error::{Exit, Result};

pub(crate) fn run(command: Command) -> Result<Exit> {
    match command {
        Command::Fuzz(args) => fuzz::run(&args),
        Command::Replay(args) => replay::run(&args),
        Command::Shrink(args) => shrink::run(&args),
        Command::Known(args) => known::run(&args),
        Command::Learn(args) => learn::run(&args),
        Command::Probe(args) => probe::run(&args),
        Command::Run(args) => run::run(&args),
        Command::Explain(args) => explain::run(&args),
        Command::Generate(args) => generate::run(&args),
        Command::Faults(args) => faults::run(&args),
        Command::Features(output) => lists::features(output.json),
        Command::Report(args) => merge::run(&args),
        Command::Export(args) => export::run(&args),
        Command::Completions { shell } => lists::completions(shell),
    }
}
