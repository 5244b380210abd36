//! What goes to the terminal and to the report folder.

use std::io::{ErrorKind, Write};
use std::path::Path;

use shardiff_reports::{Report, printable, report_text, summary_text};

use crate::console::Console;
use crate::error::{Error, Exit, Result};
use crate::folder::ReportFolder;

/// Writes to stdout. A reader that has gone away, as `head` does, is no error.
pub(crate) fn print(text: &str) -> Result<()> {
    let mut stdout = std::io::stdout().lock();
    match stdout.write_all(text.as_bytes()).and_then(|()| stdout.flush()) {
        Err(error) if error.kind() != ErrorKind::BrokenPipe => {
            Err(Error::disk(Path::new("standard output"))(error))
        }
        _ => Ok(()),
    }
}

pub(crate) fn print_json(document: &impl serde::Serialize) -> Result<()> {
    print(&(serde_json::to_string_pretty(document).map_err(shardiff_reports::ReportError::from)? + "\n"))
}

pub(crate) fn note(line: &str) {
    Console::Stderr.note(line);
}

/// Writes the report folder, and then shows the report even if that failed.
pub(crate) fn publish(mut report: Report, folder: Option<&ReportFolder>, json: bool) -> Result<Exit> {
    let written = folder.filter(|folder| {
        folder.write(&report).map_err(|error| report.failures.push(error.to_string())).is_ok()
    });
    report.errors().for_each(|error| note(&format!("error: {error}")));
    if json {
        note(summary_text(&report).trim_end());
        print(&report.to_brief_json()?)?;
        return Ok(Exit::of(&report));
    }
    print(&report_text(&report))?;
    if let Some(folder) = written {
        print(&printable(&format!("  report: {}\n", folder.page().display())))?;
    }
    Ok(Exit::of(&report))
}
