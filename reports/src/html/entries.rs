//! The findings of the page, each as a row that opens.

use minijinja::value::{Serde, Value};
use minijinja::{Template, context};
use serde::Serialize;

use crate::words::shortened;
use crate::{Finding, Report, ReportError};

/// Findings are given in full until they have taken this many bytes. Each later one keeps its query, its
/// answers, its forms and its command, and leaves its data, its plan and its files to `report.json`.
const FULL_DETAIL: usize = 1 << 20;

/// How much of the query a closed row has. No window shows more.
const QUERY_IN_ROW: usize = 180;

/// With no more findings than this, all are open from the start.
const MAX_OPEN: usize = 3;

#[derive(Serialize)]
pub(super) struct ShownSection {
    heading: &'static str,
    advice: Option<&'static str>,
    entries: Vec<Value>,
}

pub(super) fn sections(report: &Report, template: &Template) -> Result<Vec<ShownSection>, ReportError> {
    let (mut sections, mut number, mut bytes) = (Vec::new(), 0, 0);
    for (section, findings) in report.sections() {
        let mut entries = Vec::new();
        for finding in findings {
            number += 1;
            let entry = template.render(context! {
                number,
                is_open => report.findings.len() <= MAX_OPEN,
                is_full => bytes < FULL_DETAIL,
                fails => report.fails_on(finding),
                finding => Serde(finding),
                words => Serde(Words::of(finding)),
            })?;
            bytes += entry.len();
            entries.push(Value::from_safe_string(entry));
        }
        sections.push(ShownSection { heading: section.heading(), advice: section.advice(), entries });
    }
    Ok(sections)
}

/// What the page says of a finding, beyond its fields.
#[derive(Serialize)]
struct Words {
    title: String,
    gist: String,
    query: String,
    standing: String,
    blame: &'static str,
    expected: String,
    actual: String,
    baseline: Option<String>,
    is_long: bool,
    resemblance: Option<String>,
    reproduction: Option<&'static str>,
}

impl Words {
    fn of(finding: &Finding) -> Self {
        Self {
            title: finding.title(),
            gist: finding.gist(),
            query: shortened(&finding.query, QUERY_IN_ROW),
            standing: finding.standing(),
            blame: finding.blame.label(),
            expected: finding.expected.headline(),
            actual: finding.actual.headline(),
            baseline: finding.baseline.as_ref().map(|answer| answer.headline()),
            is_long: finding.is_long(),
            resemblance: finding.resembles.as_ref().map(ToString::to_string),
            reproduction: finding.reproduction.map(|reproduction| reproduction.label()),
        }
    }
}
