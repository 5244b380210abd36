//! The command line and the campaign loop.

mod campaign;
mod cli;
mod commands;
mod error;
mod folder;
mod identity;
mod interrupt;
mod judge;
mod measure;
mod output;
mod probe;

use std::process::ExitCode;

use clap::Parser;

/// Enough for the deepest query that the reader lets through. Only what is used is committed.
const STACK_BYTES: usize = 512 << 20;

fn thread() -> std::thread::Builder {
    std::thread::Builder::new().stack_size(STACK_BYTES)
}

fn main() -> ExitCode {
    let command = cli::Cli::parse().command;
    shardiff_harness::install_panic_hook();
    let outcome = match thread().spawn(|| commands::run(command)).map(std::thread::JoinHandle::join) {
        Ok(Ok(outcome)) => outcome,
        Ok(Err(_)) => Err(error::Error::Internal),
        Err(cause) => Err(error::Error::Environment(format!("cannot start a thread: {cause}"))),
    };
    let exit = outcome.unwrap_or_else(|error| {
        output::note(&format!("error: {error}"));
        error.exit()
    });
    ExitCode::from(exit as u8)
}
