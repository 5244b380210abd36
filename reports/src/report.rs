//! The results of a run.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use crate::words::plural;
use crate::{Blame, Comparison, Coverage, FailOn, Finding, Part, Status, grouping, parts};

/// The version of `report.json` that is written, and the newest that is read.
const FORMAT: u64 = 1;

#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum ReportError {
    #[error("not a shardiff report: {0}")]
    Json(#[from] serde_json::Error),
    #[error("the report has format {0}, and this shardiff reads up to {FORMAT}; upgrade shardiff")]
    NewerFormat(u64),
    #[error("cannot write the page: {0}")]
    Html(#[from] minijinja::Error),
    #[error("cannot write JUnit XML: {0}")]
    Junit(#[from] quick_junit::SerializeError),
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Counts {
    pub cases: u64,
    pub comparisons: u64,
    pub agree: u64,
    pub mismatch: u64,
    pub unsupported: u64,
    pub inconclusive: u64,
    /// How many cases were `correlated`, needed the `gateway`, returned `rows` or were class `must`.
    pub traits: BTreeMap<String, u64>,
    /// In how many cases each strategy fired.
    pub strategies: BTreeMap<String, u64>,
    /// Of the cases on which a target raised error 1242 or had to, how many were of each class.
    pub classes: BTreeMap<String, u64>,
    /// Why cases were unsupported or inconclusive.
    pub reasons: BTreeMap<String, u64>,
    /// In how many cases an outside target's layout differed from the case's, in each way.
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    pub approximations: BTreeMap<String, u64>,
    /// The time that the workers together spent on an outside target's failures, once they had found them.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub shrink_seconds: Option<f64>,
}

impl Counts {
    pub fn merge(&mut self, other: Self) {
        self.cases += other.cases;
        self.comparisons += other.comparisons;
        self.agree += other.agree;
        self.mismatch += other.mismatch;
        self.unsupported += other.unsupported;
        self.inconclusive += other.inconclusive;
        if let Some(seconds) = other.shrink_seconds {
            *self.shrink_seconds.get_or_insert_default() += seconds;
        }
        let maps = [
            (&mut self.approximations, other.approximations),
            (&mut self.traits, other.traits),
            (&mut self.strategies, other.strategies),
            (&mut self.classes, other.classes),
            (&mut self.reasons, other.reasons),
        ];
        for (own, other) in maps {
            other.into_iter().for_each(|(name, count)| *own.entry(name).or_default() += count);
        }
    }

    pub(crate) fn percent(&self, count: u64) -> String {
        format!("{:.1}%", 100.0 * count as f64 / self.cases.max(1) as f64)
    }

    pub(crate) fn shares(&self) -> Vec<(&'static str, String)> {
        let labels = [
            ("correlated", "correlated"),
            ("gateway", "need the gateway"),
            ("rows", "return rows"),
            ("must", "class must"),
        ];
        // Only the bundled planner has a gateway, and it always has strategies.
        let applies = |(key, _): &(&str, &str)| *key != "gateway" || !self.strategies.is_empty();
        labels
            .into_iter()
            .filter(applies)
            .map(|(key, label)| (label, self.percent(self.traits.get(key).copied().unwrap_or(0))))
            .collect()
    }

    /// A target that refuses most of a run has hardly been tested.
    pub(crate) fn is_mostly_refused(&self) -> bool {
        self.cases >= 20 && self.unsupported > self.cases / 2
    }

    /// The commonest first.
    pub(crate) fn top_reasons(&self) -> Vec<(&str, u64)> {
        let mut reasons: Vec<_> = self.reasons.iter().map(|(reason, count)| (&**reason, *count)).collect();
        reasons.sort_by_key(|(_, count)| std::cmp::Reverse(*count));
        reasons.truncate(8);
        reasons
    }
}

/// The results of a run. It prints as the command line shows it.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Report {
    #[serde(flatten)]
    pub counts: Counts,
    /// Only in a run with a baseline.
    #[serde(flatten)]
    pub comparison: Option<Comparison>,
    pub seconds: f64,
    /// The name of each system that was tested; several after a merge.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub targets: Vec<String>,
    #[serde(default, skip_serializing_if = "FailOn::is_any")]
    pub fail_on: FailOn,
    pub findings: Vec<Finding>,
    /// What was run against what; several lines after a merge.
    pub setups: Vec<String>,
    pub seeds: Vec<u64>,
    /// Unsupported and inconclusive cases fail the run too.
    pub strict: bool,
    pub interrupted: bool,
    /// The `@known` cases that no longer fail.
    pub fixed: Vec<String>,
    /// Files that could not be read.
    pub unreadable: Vec<String>,
    /// What stopped the run: a server, Docker or the disk.
    pub failures: Vec<String>,
    /// What the run was to judge and did not. It fails the run.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub unfinished: Vec<String>,
    /// The partitions that a merge lacked or was given twice. A further merge may make up for them.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub gaps: Vec<String>,
    /// What went wrong once and not again, such as a server's restart. It does not fail the run.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub incidents: Vec<String>,
    /// The partitions that it holds. Merging needs them.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub parts: Vec<Part>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub coverage: Option<Coverage>,
    /// One finding for each distinct signature, before folding. Merging needs them.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub variants: Vec<Finding>,
}

#[derive(Serialize)]
struct Document<'a> {
    format: u64,
    passed: bool,
    combinations: usize,
    #[serde(flatten)]
    report: &'a Report,
}

impl Report {
    pub fn set_variants(&mut self, variants: impl IntoIterator<Item = Finding>) {
        self.variants = grouping::distinct(variants);
        self.findings = grouping::gather(grouping::fold(&self.variants));
    }

    /// Runs that went on side by side take as long as the longest. Of their gates, the strictest holds.
    pub fn merge(&mut self, mut other: Self) {
        let is_first = self.counts.cases == 0 && self.findings.is_empty() && self.setups.is_empty();
        self.fail_on = if is_first { other.fail_on } else { self.fail_on.min(other.fail_on) };
        if !other.parts.is_empty() && other.parts.iter().all(|part| part.of > 1 && self.parts.contains(part))
        {
            // Its cases have been counted, but a timed run may have got further, and found more.
            (other.counts, other.coverage, other.comparison) = Default::default();
            let is_new = |found: &Finding| self.variants.iter().all(|own| own.signature != found.signature);
            [&mut other.variants, &mut other.findings].into_iter().for_each(|found| found.retain(is_new));
        }
        self.parts.extend(other.parts);
        self.counts.merge(other.counts);
        other.comparison.into_iter().for_each(|theirs| self.comparison.get_or_insert_default().merge(theirs));
        self.seconds = self.seconds.max(other.seconds);
        self.strict |= other.strict;
        self.interrupted |= other.interrupted;
        for (own, others) in [
            (&mut self.setups, other.setups),
            (&mut self.targets, other.targets),
            (&mut self.fixed, other.fixed),
            (&mut self.unreadable, other.unreadable),
            (&mut self.failures, other.failures),
            (&mut self.unfinished, other.unfinished),
            (&mut self.incidents, other.incidents),
        ] {
            own.extend(others);
            own.sort();
            own.dedup();
        }
        self.seeds.extend(other.seeds);
        self.seeds.sort();
        self.seeds.dedup();
        other.coverage.into_iter().for_each(|coverage| self.coverage.get_or_insert_default().merge(coverage));
        let theirs = if other.variants.is_empty() { other.findings } else { other.variants };
        let variants = std::mem::take(&mut self.variants);
        self.set_variants(variants.into_iter().chain(theirs));
    }

    /// Ends a merge, by noting each partition that is missing or is there twice.
    #[doc(hidden)]
    pub fn check_parts(&mut self) {
        self.gaps = parts::gaps(&self.parts);
    }

    /// Whether all that was to be judged has been read and run.
    #[doc(hidden)]
    pub fn is_complete(&self) -> bool {
        self.unreadable.is_empty() && self.unfinished.is_empty() && self.gaps.is_empty()
    }

    /// What fails the run, apart from the findings.
    #[doc(hidden)]
    pub fn errors(&self) -> impl Iterator<Item = &String> {
        [&self.failures, &self.unreadable, &self.unfinished, &self.gaps].into_iter().flatten()
    }

    /// Whether something was found that fails the run.
    pub fn has_mismatch(&self) -> bool {
        self.failing().next().is_some()
            || (self.strict && self.counts.unsupported + self.counts.inconclusive > 0)
    }

    pub fn judged_nothing(&self) -> bool {
        self.counts.agree + self.counts.mismatch == 0
    }

    /// Whether this finding fails the run.
    pub fn fails_on(&self, finding: &Finding) -> bool {
        self.fail_on.counts(finding)
    }

    pub(crate) fn failing(&self) -> impl Iterator<Item = &Finding> {
        self.findings.iter().filter(|finding| self.fails_on(finding))
    }

    /// Whether the run was complete, judged something, and has no finding that fails it.
    pub fn passed(&self) -> bool {
        !self.has_mismatch() && !self.judged_nothing() && self.errors().next().is_none()
    }

    pub(crate) fn combinations(&self) -> usize {
        self.coverage.as_ref().map_or(0, Coverage::reached)
    }

    /// The verdict in a line. Where some findings are not the target's, it says first how the target did.
    pub(crate) fn headline(&self) -> String {
        let cases = plural(self.counts.cases, "case");
        let (known, open): (Vec<_>, Vec<_>) =
            self.findings.iter().partition(|finding| finding.status == Status::Known);
        let found = plural(open.len() as u64, "finding");
        let new = open.iter().filter(|finding| finding.status == Status::New).count();
        let is_mixed =
            open.iter().any(|finding| !finding.blame.may_be_the_targets() || !self.fails_on(finding));
        let nothing = if self.comparison.is_some() { "regression" } else { "mismatch" };
        let verdict = match () {
            () if !self.failures.is_empty() => format!("The run broke off after {cases}, with {found}"),
            () if self.failing().next().is_none() && self.has_mismatch() => format!(
                "{} of {cases} could not be judged, under --strict",
                self.counts.unsupported + self.counts.inconclusive
            ),
            () if is_mixed && !self.targets.is_empty() => self.shares_of_blame(&open),
            () if !open.is_empty() => format!("{found} ({new} new) in {cases}"),
            () if !self.unreadable.is_empty() => format!(
                "{} could not be read; no {nothing} in {cases}",
                plural(self.unreadable.len() as u64, "file")
            ),
            () if !self.is_complete() => format!("The run is incomplete; no {nothing} in {cases}"),
            () if self.judged_nothing() => "Nothing could be judged".into(),
            () if !known.is_empty() => {
                format!("No {nothing} in {cases}, but for {}", plural(known.len() as u64, "known finding"))
            }
            () => format!("No {nothing} in {cases}"),
        };
        if self.interrupted { verdict + " (interrupted)" } else { verdict }
    }

    /// `No finding against the planner in 500 cases; 3 findings against a server; 1 unsettled`.
    fn shares_of_blame(&self, open: &[&Finding]) -> String {
        let count = |blame| open.iter().filter(|finding| finding.blame == blame).count() as u64;
        let (servers, unsettled) = (count(Blame::Server), count(Blame::Unsettled));
        let own = open.len() as u64 - servers - unsettled;
        let mut line = format!(
            "{} against {} in {}",
            if own == 0 { "No finding".into() } else { plural(own, "finding") },
            self.targets.join(" and "),
            plural(self.counts.cases, "case")
        );
        if own > 0 && self.fail_on == FailOn::WrongAnswers {
            line += &format!(", with {}", plural(self.failing().count() as u64, "wrong answer"));
        }
        if servers > 0 {
            line += &format!("; {} against a server", plural(servers, "finding"));
        }
        if unsettled > 0 {
            line += &format!("; {unsettled} unsettled");
        }
        if !self.is_complete() {
            line += "; the run is incomplete";
        }
        line
    }

    /// What a reader must be told apart from the findings.
    pub(crate) fn notices(&self) -> Vec<String> {
        self.errors().map(|error| format!("error: {error}")).chain(self.advice()).collect()
    }

    /// What the reader should do, though nothing has failed.
    pub(crate) fn advice(&self) -> impl Iterator<Item = String> {
        let refused = (self.counts.is_mostly_refused() && !self.seeds.is_empty()).then(|| {
            format!(
                "The target refused {} of the cases. `shardiff probe --target … -o grammar.toml` finds out what it \
                 answers, and `fuzz --config grammar.toml` keeps to that.",
                self.counts.percent(self.counts.unsupported)
            )
        });
        self.fixed
            .iter()
            .map(|file| format!("fixed: {file} no longer fails; remove its @known"))
            .chain(self.incidents.iter().map(|incident| format!("not a finding: {incident}")))
            .chain(refused)
    }

    pub fn to_json(&self) -> Result<String, ReportError> {
        self.document(self)
    }

    /// The same document without what only merging needs.
    pub fn to_brief_json(&self) -> Result<String, ReportError> {
        self.document(&Self { coverage: None, variants: Vec::new(), parts: Vec::new(), ..self.clone() })
    }

    fn document(&self, report: &Self) -> Result<String, ReportError> {
        Ok(serde_json::to_string_pretty(&Document {
            format: FORMAT,
            passed: self.passed(),
            combinations: self.combinations(),
            report,
        })? + "\n")
    }

    pub fn from_json(text: &str) -> Result<Self, ReportError> {
        #[derive(Deserialize)]
        struct Header {
            format: u64,
        }
        let text = text.trim_start_matches('\u{feff}');
        match serde_json::from_str::<Header>(text)?.format {
            ..=FORMAT => Ok(serde_json::from_str(text)?),
            newer => Err(ReportError::NewerFormat(newer)),
        }
    }
}
