//! A report as plain text.

use crate::words::plural;
use crate::{Answer, Finding, Report};

/// Shows control characters as escapes, so that data cannot steer a terminal.
pub fn printable(text: &str) -> String {
    let steers = |c: char| {
        (c.is_control() && c != '\n' && c != '\t')
            || matches!(c, '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}' | '\u{fffe}' | '\u{ffff}')
    };
    text.chars().map(|c| if steers(c) { c.escape_unicode().to_string() } else { c.into() }).collect()
}

/// How many rows of one table, answer or side of a difference are shown, and how many forms.
const MAX_SHOWN: usize = 12;

fn rows(rows: &[String], total: usize) -> String {
    let shown = &rows[..rows.len().min(MAX_SHOWN)];
    let more =
        if total > shown.len() { format!(", and {} more", total - shown.len()) } else { String::new() };
    shown.join(", ") + &more
}

fn answer(label: &str, answer: &Answer, is_listed: bool) -> String {
    let listed = if answer.rows.is_empty() || !is_listed {
        String::new()
    } else {
        format!(": {}", rows(&answer.rows, answer.total))
    };
    format!("{label} ({}): {}{listed}", answer.source, answer.headline())
}

fn difference(sign: char, rows: &[String]) -> impl Iterator<Item = String> {
    let more = (rows.len() > MAX_SHOWN).then(|| format!("{sign} and more"));
    rows.iter().take(MAX_SHOWN).map(move |row| format!("{sign} {row}")).chain(more)
}

/// What it resembles, and at most `limit` of its forms.
pub(crate) fn relations(finding: &Finding, limit: usize) -> Vec<String> {
    let mut lines: Vec<String> = finding.resembles.iter().map(ToString::to_string).collect();
    if !finding.forms.is_empty() {
        lines.push(format!("{}:", plural(finding.forms.len() as u64, "form")));
        lines.extend(
            finding.forms.iter().take(limit).map(|form| format!("{:>5} × {}", form.count, form.query)),
        );
    }
    if finding.forms.len() > limit {
        lines.push(format!("and {} more in the report", finding.forms.len() - limit));
    }
    lines
}

/// The query, the data on each shard, and the two answers with their difference.
pub(crate) fn evidence(finding: &Finding) -> Vec<String> {
    let mut lines: Vec<String> = finding.query.lines().map(String::from).chain([String::new()]).collect();
    for shard in &finding.shards {
        let tables: Vec<String> = shard
            .tables
            .iter()
            .map(|table| format!("{} = {}", table.name, rows(&table.rows, table.total)))
            .collect();
        lines.push(format!(
            "{}: {}",
            shard.name,
            if tables.is_empty() { "empty".into() } else { tables.join("; ") }
        ));
    }
    lines.extend(finding.approximations.iter().map(|how| format!("layout approximated: {how}")));
    let is_listed = !finding.is_long();
    lines.push(String::new());
    lines.extend([
        answer("expected", &finding.expected, is_listed),
        answer("actual", &finding.actual, is_listed),
    ]);
    lines.extend(finding.baseline.iter().map(|baseline| answer("baseline", baseline, is_listed)));
    lines.extend(difference('-', &finding.missing).chain(difference('+', &finding.extra)));
    lines.extend(finding.grounds.iter().flat_map(|grounds| [String::new(), grounds.clone()]));
    lines.dedup_by(|a, b| a.is_empty() && b.is_empty());
    lines
}

pub fn finding(finding: &Finding) -> String {
    let parts = [evidence(finding), relations(finding, MAX_SHOWN), vec![finding.command.clone()]];
    let parts: Vec<_> = parts.into_iter().filter(|part| !part.is_empty()).collect();
    let body: String = parts
        .join(&String::new())
        .into_iter()
        .map(|line| if line.is_empty() { "\n".into() } else { format!("  {line}\n") })
        .collect();
    printable(&format!("{}: {}\n\n{body}", finding.title(), finding.standing()))
}

pub(crate) fn figures(report: &Report) -> Vec<String> {
    let counts = &report.counts;
    let listed = |parts: Vec<String>| parts.join(", ");
    let mut lines = vec![format!(
        "{} agree, {} mismatch, {} unsupported, {} inconclusive; {} comparisons in {:.1} s",
        counts.agree,
        counts.mismatch,
        counts.unsupported,
        counts.inconclusive,
        counts.comparisons,
        report.seconds
    )];
    lines.extend(report.comparison.iter().map(crate::Comparison::summary));
    if report.findings.iter().any(|finding| finding.case >= counts.cases) {
        lines.push(
            "an index can pass the number of cases run, since each job takes its own part of a seed".into(),
        );
    }
    if counts.cases > 0 {
        lines.push(listed(
            counts.shares().into_iter().map(|(label, share)| format!("{share} {label}")).collect(),
        ));
    }
    if !counts.strategies.is_empty() {
        lines.push(format!(
            "strategies: {}",
            listed(
                counts
                    .strategies
                    .iter()
                    .map(|(name, &count)| format!("{name} {}", counts.percent(count)))
                    .collect()
            )
        ));
    }
    if report.combinations() > 0 {
        lines.push(format!("coverage: {} combinations", report.combinations()));
    }
    lines.extend(report.setups.iter().cloned());
    lines.extend(
        counts.approximations.iter().map(|(how, count)| format!("{count} × layout approximated: {how}")),
    );
    lines.extend(counts.top_reasons().into_iter().map(|(reason, count)| format!("{count} × {reason}")));
    lines
}

/// The verdict and the figures. Errors are left to the caller, for stderr.
pub fn summary(report: &Report) -> String {
    let figures = figures(report).into_iter().map(|line| format!("  {line}"));
    printable(
        &report
            .advice()
            .chain([report.headline()])
            .chain(figures)
            .map(|line| line + "\n")
            .collect::<String>(),
    )
}

/// The first findings in full, a line for each other, and the summary.
#[doc(hidden)]
pub fn whole(report: &Report) -> String {
    /// More than this would push the summary off the screen.
    const MAX_FINDINGS_SHOWN: usize = 10;
    let (shown, rest) = report.findings.split_at(report.findings.len().min(MAX_FINDINGS_SHOWN));
    let rest = rest.iter().map(|finding| printable(&format!("{}: {}\n", finding.class, finding.command)));
    shown.iter().map(|shown| finding(shown) + "\n").chain(rest).chain([summary(report)]).collect()
}

impl std::fmt::Display for Report {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        self.errors().try_for_each(|error| writeln!(f, "error: {}", printable(error)))?;
        f.write_str(whole(self).trim_end())
    }
}
