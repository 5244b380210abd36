//! A summary for a CI job's page. Whatever came from a case stands in a code block, or is escaped.

use crate::terminal::{changes, evidence, figures, printable, relations};
use crate::{Finding, Report, ReportError};

/// GitHub shows no summary at all past one megabyte.
const MAX_FINDINGS: usize = 50;
const MAX_BYTES: usize = 800_000;
const MAX_BLOCK: usize = 6000;

/// The fence is longer than any run of back-quotes inside, so nothing can close it early.
pub(crate) fn whole_block(language: &str, text: &str) -> String {
    let fence = "`".repeat(text.split(|c| c != '`').map(str::len).max().unwrap_or(0).max(2) + 1);
    format!("{fence}{language}\n{}\n{fence}\n\n", printable(text))
}

pub(crate) fn block(language: &str, text: &str) -> String {
    let text = printable(text);
    let (shown, cut) = text.split_at(text.floor_char_boundary(MAX_BLOCK));
    whole_block(language, &format!("{shown}{}", if cut.is_empty() { "" } else { " …" }))
}

/// Text for a line of HTML, in which Markdown is not read either.
fn escaped(text: &str) -> String {
    let is_safe = |c: char| c.is_alphanumeric() || " ,.;()'=-".contains(c);
    printable(text)
        .chars()
        .map(|c| if is_safe(c) { c.into() } else { format!("&#{};", u32::from(c)) })
        .collect()
}

fn entry(finding: &Finding, is_open: bool) -> String {
    let mut text = format!(
        "<details{}><summary><b>{}</b>: <code>{}</code> ({})</summary>\n\n",
        if is_open { " open" } else { "" },
        escaped(&finding.title()),
        escaped(&finding.gist()),
        finding.standing()
    );
    let evidence = evidence(finding).split_off(finding.query.lines().count());
    text += &(block("sql", &finding.query) + &block("diff", evidence.join("\n").trim()));
    let relations = relations(finding, usize::MAX);
    if !relations.is_empty() {
        text += &block("text", &relations.join("\n"));
    }
    text + &block("sh", &finding.command) + "</details>\n\n"
}

pub(crate) fn render(report: &Report) -> Result<String, ReportError> {
    const MAX_OPEN: usize = 3;
    let mut text = format!(
        "## {} shardiff: {}\n\n",
        if report.passed() { "✅" } else { "❌" },
        escaped(&report.headline())
    );
    text +=
        &block("text", &report.notices().into_iter().chain(figures(report)).collect::<Vec<_>>().join("\n"));
    let mut number = 0;
    for (section, findings) in report.sections() {
        text += &format!("### {}: {}\n\n", section.heading(), findings.len());
        text.extend(section.advice().map(|advice| format!("{advice}\n\n")));
        let mut left = findings.len();
        for finding in findings {
            if number < MAX_FINDINGS && text.len() < MAX_BYTES {
                text += &entry(finding, number < MAX_OPEN);
                (number, left) = (number + 1, left - 1);
            }
        }
        if left > 0 {
            text += &format!("`index.html` has {left} more.\n\n");
        }
    }
    for (heading, lines) in report.comparison.iter().flat_map(|comparison| changes(comparison, usize::MAX)) {
        text += &format!("### {heading}\n\n{}", whole_block("text", &lines.join("\n")));
    }
    Ok(text)
}
