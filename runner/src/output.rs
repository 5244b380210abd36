//! What goes to the terminal and to the report folder.

use std::io::{ErrorKind, Write};
use std::path::Path;

use shardiff_reports::{Report, finding_text, printable, summary_text};

use crate::error::{Error, Exit, Result};
use crate::folder::ReportFolder;

/// More than this would push the summary off the screen.
const MAX_FINDINGS_SHOWN: usize = 10;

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

/// Writes a line to stderr. If that fails, there is nowhere left to say so.
pub(crate) fn note(line: &str) {
    drop(writeln!(std::io::stderr(), "{}", printable(line)));
}

pub(crate) fn write(path: &Path, contents: &[u8]) -> Result<()> {
    shardiff_corpus::write_atomically(path, contents).map_err(Error::disk(path))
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
    let mut text: String =
        report.findings.iter().take(MAX_FINDINGS_SHOWN).map(|finding| finding_text(finding) + "\n").collect();
    for finding in report.findings.iter().skip(MAX_FINDINGS_SHOWN) {
        text += &printable(&format!("{}: {}\n", finding.class, finding.command));
    }
    print(&text)?;
    print(&summary_text(&report))?;
    if let Some(folder) = written {
        print(&printable(&format!("  report: {}\n", folder.page().display())))?;
    }
    Ok(Exit::of(&report))
}
