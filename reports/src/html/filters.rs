//! The page's filters, which also count the findings of each kind.

use std::collections::BTreeMap;

use serde::Serialize;
use serde_json::{Value, json};

use crate::{Finding, Report};

#[derive(Serialize)]
pub(super) struct Filter {
    /// The field of a finding that it looks at.
    name: &'static str,
    /// Each value of that field, with its label and its count of findings.
    choices: Vec<(Value, String, usize)>,
}

fn by<T: Ord + Serialize + Copy>(
    name: &'static str,
    report: &Report,
    field: fn(&Finding) -> T,
    label: fn(T) -> &'static str,
) -> Filter {
    let mut counts: BTreeMap<T, usize> = BTreeMap::new();
    report.findings.iter().for_each(|finding| *counts.entry(field(finding)).or_default() += 1);
    Filter {
        name,
        choices: counts
            .into_iter()
            .map(|(value, count)| (json!(value), label(value).into(), count))
            .collect(),
    }
}

/// A single finding needs none. A filter with one choice is left out, unless it counts the classes.
pub(super) fn of(report: &Report) -> Vec<Filter> {
    if report.findings.len() < 2 {
        return Vec::new();
    }
    let classes = report.counts_by_class().into_iter();
    let choices =
        classes.map(|(class, count)| (json!(class), class.name().replace('-', " "), count)).collect();
    let others = [
        by("blame", report, |finding| finding.blame, crate::Blame::label),
        by("status", report, |finding| finding.status, crate::Status::label),
    ];
    let others = others.into_iter().filter(|filter| filter.choices.len() > 1);
    std::iter::once(Filter { name: "class", choices }).chain(others).collect()
}
