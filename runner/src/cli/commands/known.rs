//! `shardiff known`.

use crate::accept::{Change, mark};
use crate::cli::args::Known;
use crate::cli::output;
use crate::console::Console;
use crate::error::{Exit, Result};
use crate::known_messages::KnownMessages;

pub(super) fn run(args: &Known) -> Result<Exit> {
    // The messages are checked first and written last, so that bad input of either kind changes nothing.
    let messages = (!args.message.is_empty()).then(|| edit_messages(args)).transpose()?;
    let change = if args.remove { Change::Unmark } else { Change::Mark(args.reason.as_deref()) };
    let files = mark(&args.paths, &args.corpus, change, Console::Stderr)?;
    messages.iter().try_for_each(KnownMessages::save)?;
    let files: Vec<String> = files.iter().map(|file| file.display().to_string()).collect();
    if args.output.json {
        output::print_json(
            &serde_json::json!({ "known": !args.remove, "files": files, "messages": args.message }),
        )?;
    } else {
        let state = if args.remove { "no longer known" } else { "known" };
        let families = args.message.iter().map(|message| format!("errors that say {message:?}"));
        let lines: String =
            files.into_iter().chain(families).map(|what| format!("{state}: {what}\n")).collect();
        output::print(&shardiff_reports::printable(&lines))?;
    }
    Ok(Exit::Passed)
}

fn edit_messages(args: &Known) -> Result<KnownMessages> {
    let mut messages = KnownMessages::read(&args.corpus)?;
    for message in &args.message {
        if args.remove { messages.remove(message) } else { messages.add(message, args.reason.as_deref()) }?;
    }
    Ok(messages)
}
