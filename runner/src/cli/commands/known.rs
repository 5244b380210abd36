//! `shardiff known`.

use crate::accept::{Change, mark};
use crate::cli::args::Known;
use crate::cli::output;
use crate::console::Console;
use crate::error::{Exit, Result};

pub(super) fn run(args: &Known) -> Result<Exit> {
    let change = if args.remove { Change::Unmark } else { Change::Mark(args.reason.as_deref()) };
    let files = mark(&args.paths, &args.corpus, change, Console::Stderr)?;
    let files: Vec<String> = files.iter().map(|file| file.display().to_string()).collect();
    if args.output.json {
        output::print_json(&serde_json::json!({ "known": !args.remove, "files": files }))?;
    } else {
        let state = if args.remove { "no longer known" } else { "known" };
        let lines: String = files.iter().map(|file| format!("{state}: {file}\n")).collect();
        output::print(&shardiff_reports::printable(&lines))?;
    }
    Ok(Exit::Passed)
}
