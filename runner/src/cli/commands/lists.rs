//! The commands that only print what the program knows.

use clap::CommandFactory;
use serde::Serialize;
use shardiff_generator::Feature;

use crate::cli::args::Cli;
use crate::cli::output;
use crate::error::{Exit, Result};

#[derive(Serialize)]
struct Named {
    name: &'static str,
    description: &'static str,
}

pub(super) fn list(entries: impl Iterator<Item = (&'static str, &'static str)>, json: bool) -> Result<Exit> {
    let entries: Vec<Named> = entries.map(|(name, description)| Named { name, description }).collect();
    let width = entries.iter().map(|entry| entry.name.len()).max().unwrap_or(0);
    let text = || {
        entries
            .iter()
            .map(|entry| format!("{:width$}  {}\n", entry.name, entry.description))
            .collect::<String>()
    };
    if json { output::print_json(&entries) } else { output::print(&text()) }.map(|()| Exit::Passed)
}

pub(super) fn features(json: bool) -> Result<Exit> {
    list(Feature::ALL.iter().map(|feature| (feature.name(), feature.description())), json)
}

pub(super) fn completions(shell: clap_complete::Shell) -> Result<Exit> {
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut Cli::command(), "shardiff", &mut script);
    output::print(&String::from_utf8_lossy(&script)).map(|()| Exit::Passed)
}
