//! One mismatch, with all that is needed to understand it.

use serde::{Deserialize, Serialize};
use shardiff_model::{MismatchClass, Outcome, row_literal};

use crate::words::plural;
use crate::{Blame, Reproduction};

/// How many rows of an answer or a table a report shows. The case file has them all.
const MAX_ROWS: usize = 50;

/// How a finding stands to the corpus.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Status {
    #[default]
    New,
    /// The corpus already had a case that fails in this way.
    InCorpus,
    /// That case is marked `@known`, so it does not fail the run.
    Known,
}

impl Status {
    pub(crate) fn label(self) -> &'static str {
        match self {
            Self::New => "new",
            Self::InCorpus => "already in the corpus",
            Self::Known => "known",
        }
    }
}

/// One bug, as far as shardiff can tell, with its minimal case.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Finding {
    pub file: String,
    pub class: MismatchClass,
    /// The index of the first case that showed it.
    pub case: u64,
    /// How many cases showed it.
    pub count: u64,
    pub status: Status,
    #[serde(default, skip_serializing_if = "Blame::is_unrecorded")]
    pub blame: Blame,
    /// The evidence for the blame, as a sentence.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub grounds: Option<String>,
    /// What the minimal case needs: `null`, `empty` or `duplicate`.
    pub tags: Vec<String>,
    /// The words by which findings are folded. One without any stands alone.
    pub signature: Option<String>,
    pub shrunk: bool,
    /// When in the run it was found.
    pub seconds: f64,
    pub query: String,
    /// The whole case file.
    pub text: String,
    pub shards: Vec<ShardData>,
    pub expected: Answer,
    pub actual: Answer,
    /// What the baseline gave, in a run that has one.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub baseline: Option<Answer>,
    pub missing: Vec<String>,
    pub extra: Vec<String>,
    pub strategy: Option<String>,
    pub plan: Option<PlanStep>,
    pub statements: Vec<Sent>,
    /// The words that follow the file in the command that reproduces it.
    pub flags: Vec<String>,
    pub command: String,
    /// Each distinct minimal case that is counted under it, if it is known or has several.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub forms: Vec<Form>,
    /// The known case that a new finding is near to, but cannot be shown to be a form of.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub resembles: Option<Resemblance>,
    /// The text by which its error is accepted, if that is why it is known.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub known_message: Option<String>,
    /// An outside target's plan, in its own words.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub explain: Option<String>,
    /// How the target's layout differed from the case's.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub approximations: Vec<String>,
    /// A report for the makers of an outside target, in Markdown.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub upstream: Option<String>,
    /// What came of running that report's script.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub reproduction: Option<Reproduction>,
    /// How long its shrink took on an outside target.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub shrink_seconds: Option<f64>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Form {
    pub signature: String,
    pub query: String,
    /// The index of the first case that showed it.
    pub case: u64,
    pub count: u64,
    /// Its whole case file.
    pub text: String,
    /// Where it is saved, if it is only like the finding's own case, which therefore does not stand for it.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub file: Option<String>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Resemblance {
    pub file: String,
    /// The words of that case's signature that the finding does not have.
    pub lacks: Vec<String>,
    /// What the finding needs and that case does not, where this points to another bug.
    pub needs: Vec<String>,
}

impl Resemblance {
    pub fn new(file: String, lacks: Vec<String>, needs: Vec<String>) -> Self {
        Self { file, lacks, needs }
    }
}

impl std::fmt::Display for Resemblance {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let differences = [("without", &self.lacks), ("only with", &self.needs)];
        let differences = differences.iter().filter(|(_, words)| !words.is_empty());
        let told: Vec<String> =
            differences.map(|(how, words)| format!("{how}: {}", words.join(", "))).collect();
        match &told[..] {
            [] => write!(f, "resembles the known {}, but was not shrunk far enough to tell", self.file),
            told => write!(f, "resembles the known {}, but {}", self.file, told.join("; and ")),
        }
    }
}

impl Finding {
    pub fn new(class: MismatchClass, case: u64, expected: Answer, actual: Answer) -> Self {
        let (file, query, text, command, tags, missing, extra, flags) = Default::default();
        let (shards, statements) = Default::default();
        let status = Status::New;
        Self {
            file,
            class,
            case,
            count: 1,
            status,
            blame: Blame::default(),
            grounds: None,
            baseline: None,
            tags,
            signature: None,
            shrunk: false,
            seconds: 0.0,
            query,
            text,
            shards,
            expected,
            actual,
            missing,
            extra,
            strategy: None,
            plan: None,
            statements,
            flags,
            command,
            forms: Vec::new(),
            resembles: None,
            known_message: None,
            explain: None,
            approximations: Vec::new(),
            upstream: None,
            reproduction: None,
            shrink_seconds: None,
        }
    }

    /// Says where the case is, and so how to replay it.
    pub fn set_file(&mut self, file: String) {
        let path = if file.starts_with('-') && file != "-" { format!("./{file}") } else { file.clone() };
        let words = ["shardiff", "replay", &path].into_iter().chain(self.flags.iter().map(String::as_str));
        self.command = words.map(shell_word).collect::<Vec<_>>().join(" ");
        self.file = file;
    }

    /// Whether the answers are too long to compare by eye, and their difference says it all.
    pub(crate) fn is_long(&self) -> bool {
        const MAX_SIDE_BY_SIDE: usize = 12;
        self.expected.total.max(self.actual.total) > MAX_SIDE_BY_SIDE
            && !(self.missing.is_empty() && self.extra.is_empty())
    }

    pub(crate) fn title(&self) -> String {
        let needs = if self.tags.is_empty() { String::new() } else { format!(" ({})", self.tags.join(", ")) };
        format!("{}{needs}", self.class.name().replace('-', " "))
    }

    /// `new, unsettled, 3 cases, first at index 17`.
    pub(crate) fn standing(&self) -> String {
        let unshrunk = if self.signature.is_some() && !self.shrunk { ", not fully shrunk" } else { "" };
        format!(
            "{}, {}, {}, first at index {}{unshrunk}",
            self.status.label(),
            self.blame.label(),
            plural(self.count, "case"),
            self.case
        )
    }
}

/// Quotes a word for a POSIX shell, so that nothing in it is expanded.
fn shell_word(word: &str) -> String {
    let plain =
        !word.is_empty() && word.chars().all(|c| c.is_ascii_alphanumeric() || "/._-:@=,+".contains(c));
    if plain { word.into() } else { format!("'{}'", word.replace('\'', r"'\''")) }
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Answer {
    /// Who gave it.
    pub source: String,
    /// The first rows, as SQL.
    pub rows: Vec<String>,
    pub total: usize,
    /// What came instead of rows.
    pub error: Option<String>,
}

impl Answer {
    pub fn new(source: impl Into<String>, outcome: &Outcome) -> Self {
        match outcome {
            Ok(rows) => {
                Self { source: source.into(), rows: Self::show(rows), total: rows.len(), error: None }
            }
            Err(failure) => Self::described(source, failure.to_string()),
        }
    }

    pub fn described(source: impl Into<String>, description: String) -> Self {
        Self { source: source.into(), error: Some(description), ..Self::default() }
    }

    /// The first rows, as SQL.
    pub fn show(rows: &[shardiff_model::Row]) -> Vec<String> {
        rows.iter().take(MAX_ROWS).map(|row| row_literal(row)).collect()
    }

    pub(crate) fn headline(&self) -> String {
        self.error.clone().unwrap_or_else(|| plural(self.total as u64, "row"))
    }
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct ShardData {
    pub name: String,
    pub tables: Vec<TableData>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct TableData {
    /// With its columns: `t (a, b)`.
    pub name: String,
    pub rows: Vec<String>,
    pub total: usize,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct PlanStep {
    pub operator: String,
    pub detail: String,
    pub children: Vec<PlanStep>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Sent {
    pub shard: usize,
    pub sql: String,
    pub rows: Option<usize>,
}
