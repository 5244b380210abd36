//! A report as plain text.

use crate::words::{plural, shortened};
use crate::{Answer, ChangedCase, Comparison, Finding, Report, Reproduction};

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
/// How many characters of a query a list shows.
const MAX_LINE: usize = 120;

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

/// What it resembles, any trouble with its script, and at most `limit` of its forms.
pub(crate) fn relations(finding: &Finding, limit: usize) -> Vec<String> {
    let mut lines: Vec<String> = finding.resembles.iter().map(ToString::to_string).collect();
    let is_news = |reproduction: &Reproduction| {
        matches!(reproduction, Reproduction::NeedsDriver | Reproduction::DoesNotReproduce)
    };
    let script = finding.reproduction.filter(is_news);
    lines.extend(script.map(|script| format!("the report for the server's makers: {}", script.label())));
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

/// `findings by class: wrong rows 3, crash 1`.
pub(crate) fn by_class(report: &Report) -> String {
    let counts = report.counts_by_class().into_iter();
    let counts: Vec<_> =
        counts.map(|(class, count)| format!("{} {count}", class.name().replace('-', " "))).collect();
    format!("findings by class: {}", counts.join(", "))
}

/// What was fixed and what reaches more shards: each list's heading, and a line for at most `limit` of its cases.
pub(crate) fn changes(comparison: &Comparison, limit: usize) -> Vec<(&'static str, Vec<String>)> {
    let lists = [
        ("Fixed since the baseline", comparison.improved, &comparison.improvements),
        ("Reaching more shards", comparison.widened, &comparison.widenings),
    ];
    let line = |changed: &ChangedCase| {
        format!(
            "case {}, {}: {}",
            changed.case,
            shortened(&changed.change, MAX_LINE),
            shortened(&changed.query, MAX_LINE)
        )
    };
    let lists = lists.into_iter().filter(|(.., cases)| !cases.is_empty()).map(|(heading, total, cases)| {
        let mut lines: Vec<String> = cases.iter().take(limit).map(line).collect();
        let more = total.saturating_sub(lines.len() as u64);
        lines.extend((more > 0).then(|| format!("and {more} more")));
        (heading, lines)
    });
    lists.collect()
}

/// A finding in two lines: what is wrong, and the command that shows it.
pub(crate) fn row(finding: &Finding) -> String {
    format!("{}: {}\n  {}", finding.title(), finding.gist(), finding.command)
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
    lines.extend((report.findings.len() > 1).then(|| by_class(report)));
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

/// The first few findings in full, the next few in brief, and the summary. More would push the first off the screen.
#[doc(hidden)]
pub fn whole(report: &Report) -> String {
    const IN_FULL: usize = 3;
    const IN_BRIEF: usize = 7;
    const CHANGES: usize = 3;
    let (mut text, mut number, sections) = (String::new(), 0, report.sections());
    for (section, findings) in &sections {
        if sections.len() > 1 {
            text += &format!("== {}: {} ==\n\n", section.heading(), findings.len());
        }
        let shown = &findings[..findings.len().min((IN_FULL + IN_BRIEF).saturating_sub(number))];
        for shown in shown {
            number += 1;
            text += &if number <= IN_FULL { finding(shown) } else { printable(&row(shown)) };
            text.push('\n');
        }
        if shown.len() < findings.len() && !shown.is_empty() {
            text += &format!("and {} more\n", findings.len() - shown.len());
        }
        if !text.ends_with("\n\n") {
            text.push('\n');
        }
    }
    if number < report.findings.len() {
        text += &format!("The report has all {} findings, and so does --json.\n\n", report.findings.len());
    }
    for (heading, lines) in report.comparison.iter().flat_map(|comparison| changes(comparison, CHANGES)) {
        text += &printable(&format!("{heading}:\n  {}\n\n", lines.join("\n  ")));
    }
    text + &summary(report)
}

impl std::fmt::Display for Report {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        self.errors().try_for_each(|error| writeln!(f, "error: {}", printable(error)))?;
        f.write_str(whole(self).trim_end())
    }
}
