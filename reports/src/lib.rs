//! The results of a shardiff run as text, JSON, JUnit, Markdown and HTML.
//!
//! A [`Report`] is plain data, and is its own JSON form. Each other format is one function of it,
//! registered in [`FORMATS`]. SQL and data stay text in all of them.

mod baseline;
mod blame;
mod coverage;
mod finding;
mod gate;
mod gist;
mod grouping;
mod html;
mod junit;
mod markdown;
mod order;
mod parts;
mod released;
mod report;
mod reproduction;
mod terminal;
mod upstream;
mod words;

pub use baseline::{ChangedCase, Comparison};
pub use blame::Blame;
pub use coverage::{Cell, Coverage};
pub use finding::{Answer, Finding, Form, PlanStep, Resemblance, Sent, ShardData, Status, TableData};
pub use gate::{FailOn, is_wrong_answer};
pub use grouping::{Manner, Signature, fold, gather};
pub use parts::Part;
pub use released::*;
pub use report::{Counts, Report, ReportError};
pub use reproduction::Reproduction;
pub use terminal::{finding as finding_text, printable, summary as summary_text, whole as report_text};

/// Writes a report in one format.
pub type Format = fn(&Report) -> Result<String, ReportError>;

/// The files of a report folder.
pub const FORMATS: &[(&str, Format)] = &[
    (JSON_FILE, Report::to_json),
    ("junit.xml", junit::render),
    ("summary.md", markdown::render),
    ("index.html", html::render),
];

/// The file that [`Report::from_json`] reads back.
pub const JSON_FILE: &str = "report.json";

/// Whether this file of a report folder was written by some release of shardiff, and so may be replaced.
#[doc(hidden)]
pub fn is_report_file(name: &str, contents: &str) -> bool {
    match name {
        JSON_FILE => !matches!(Report::from_json(contents), Err(ReportError::Json(_))),
        "junit.xml" => {
            contents.contains(r#"<testsuites name="shardiff""#)
                && contents.contains("cases without a finding")
        }
        "summary.md" => {
            ["## ✅ shardiff: ", "## ❌ shardiff: "].iter().any(|start| contents.starts_with(start))
        }
        _ => contents.contains(html::MARK),
    }
}
