//! A summary for a CI job's page. Whatever came from a case stands in a code block.

use crate::terminal::{evidence, figures, printable, relations};
use crate::{Report, ReportError};

/// GitHub shows no summary at all past one megabyte.
const MAX_FINDINGS: usize = 50;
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

pub(crate) fn render(report: &Report) -> Result<String, ReportError> {
    let mut text =
        format!("## {} shardiff: {}\n\n", if report.passed() { "✅" } else { "❌" }, report.headline());
    text +=
        &block("text", &report.notices().into_iter().chain(figures(report)).collect::<Vec<_>>().join("\n"));
    for (number, finding) in report.findings.iter().take(MAX_FINDINGS).enumerate() {
        let title: String =
            finding.title().chars().filter(|c| c.is_ascii_alphanumeric() || " ,()".contains(*c)).collect();
        text += &format!(
            "<details{}><summary><b>{title}</b>: {}</summary>\n\n",
            if number < 3 { " open" } else { "" },
            finding.standing()
        );
        let evidence = evidence(finding).split_off(finding.query.lines().count());
        text += &(block("sql", &finding.query) + &block("diff", evidence.join("\n").trim()));
        let relations = relations(finding, usize::MAX);
        if !relations.is_empty() {
            text += &block("text", &relations.join("\n"));
        }
        text += &(block("sh", &finding.command) + "</details>\n\n");
    }
    if report.findings.len() > MAX_FINDINGS {
        text += &format!("{} more findings are in `index.html`.\n", report.findings.len() - MAX_FINDINGS);
    }
    Ok(text)
}
