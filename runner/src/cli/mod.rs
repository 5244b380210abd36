//! The command line. It is public only so that the binary can call it, and promises nothing as a library.

mod args;
mod commands;
mod connect;
mod grammar;
mod learn;
mod measure;
mod output;
mod probe;
mod signals;
mod system;
mod values;

use std::process::ExitCode;

use clap::Parser;

pub(crate) use connect::connect;

pub fn main() -> ExitCode {
    let command = args::Cli::parse().command;
    crate::target::silence_caught_panics();
    let exit = crate::campaign::with_deep_stack(|| commands::run(command)).unwrap_or_else(|error| {
        output::note(&format!("error: {error}"));
        error.exit()
    });
    ExitCode::from(exit as u8)
}
