//! What goes to the terminal and to the report folder.

use std::io::{ErrorKind, Write};
use std::path::Path;

use shardiff_reports::{FORMATS, Report, finding_text, printable, summary_text};

use crate::error::{Error, Exit, Result};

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

/// Where a report folder keeps its own copy of a finding, so that the folder can travel alone.
pub(crate) fn copy_of(file: &str, folder: &Path) -> std::path::PathBuf {
    folder.join("findings").join(Path::new(file).file_name().unwrap_or("case.sql".as_ref()))
}

fn write_folder(report: &Report, folder: &Path) -> Result<()> {
    // Only the copies that the last report here made are removed, never a file of the user's.
    let earlier = std::fs::read_to_string(folder.join(shardiff_reports::JSON_FILE))
        .ok()
        .and_then(|text| Report::from_json(&text).ok());
    let wanted = |copy: &Path| report.findings.iter().any(|finding| copy_of(&finding.file, folder) == copy);
    let is_fuzz = !report.seeds.is_empty();
    for finding in earlier.iter().flat_map(|earlier| &earlier.findings).filter(|_| is_fuzz) {
        let copy = copy_of(&finding.file, folder);
        if !wanted(&copy)
            && copy != Path::new(&finding.file)
            && std::fs::read_to_string(&copy).is_ok_and(|text| text == finding.text)
            && Path::new(&finding.file).exists()
        {
            if std::fs::read_to_string(copy.with_extension("md")).ok() == finding.upstream {
                let _ = std::fs::remove_file(copy.with_extension("md"));
            }
            let _ = std::fs::remove_file(copy);
        }
    }
    for finding in report.findings.iter().filter(|finding| finding.signature.is_some()) {
        let copy = copy_of(&finding.file, folder);
        if !copy.exists() {
            write(&copy, finding.text.as_bytes())?;
        }
    }
    for finding in &report.findings {
        if let Some(upstream) = &finding.upstream {
            write(&copy_of(&finding.file, folder).with_extension("md"), upstream.as_bytes())?;
        }
    }
    FORMATS.iter().try_for_each(|(name, render)| write(&folder.join(name), render(report)?.as_bytes()))
}

/// Writes the report folder, and then shows the report even if that failed.
pub(crate) fn publish(mut report: Report, folder: &Path, json: bool) -> Result<Exit> {
    let written =
        write_folder(&report, folder).map_err(|error| report.failures.push(error.to_string())).is_ok();
    report.failures.iter().chain(&report.unreadable).for_each(|error| note(&format!("error: {error}")));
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
    if written {
        print(&printable(&format!("  report: {}\n", folder.join("index.html").display())))?;
    }
    Ok(Exit::of(&report))
}
