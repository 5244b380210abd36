//! A report as plain text.

use crate::{Answer, Finding, Report};

/// Shows control characters as escapes, so that data cannot steer a terminal.
pub fn printable(text: &str) -> String {
    let steers = |c: char| {
        (c.is_control() && c != '\n' && c != '\t')
            || matches!(c, '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}' | '\u{fffe}' | '\u{ffff}')
    };
    text.chars().map(|c| if steers(c) { c.escape_unicode().to_string() } else { c.into() }).collect()
}

fn rows(rows: &[String], total: usize) -> String {
    let more = if total > rows.len() { format!(", and {} more", total - rows.len()) } else { String::new() };
    rows.join(", ") + &more
}

fn answer(label: &str, answer: &Answer) -> String {
    let listed = if answer.rows.is_empty() {
        String::new()
    } else {
        format!(": {}", rows(&answer.rows, answer.total))
    };
    format!("{label} ({}): {}{listed}", answer.source, answer.headline())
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
    lines.extend([String::new(), answer("expected", &finding.expected), answer("actual", &finding.actual)]);
    lines.extend(
        finding
            .missing
            .iter()
            .map(|row| format!("- {row}"))
            .chain(finding.extra.iter().map(|row| format!("+ {row}"))),
    );
    lines.dedup_by(|a, b| a.is_empty() && b.is_empty());
    lines
}

pub fn finding(finding: &Finding) -> String {
    let body = evidence(finding).into_iter().chain([String::new(), finding.command.clone()]);
    let body: String =
        body.map(|line| if line.is_empty() { "\n".into() } else { format!("  {line}\n") }).collect();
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
    lines.extend(counts.top_reasons().into_iter().map(|(reason, count)| format!("{count} × {reason}")));
    lines
}

/// The verdict and the figures. Errors are left to the caller, for stderr.
pub fn summary(report: &Report) -> String {
    let figures = figures(report).into_iter().map(|line| format!("  {line}"));
    printable(
        &report
            .repairs()
            .chain([report.headline()])
            .chain(figures)
            .map(|line| line + "\n")
            .collect::<String>(),
    )
}
