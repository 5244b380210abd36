//! On a target that shows no plans, a bug is paid for once, and hides no other.

use std::collections::HashSet;
use std::path::Path;
use std::sync::{Arc, Mutex};
use std::time::Duration;

use shardiff::{
    Campaign, Code, Database, Failure, Feature, Finding, Outcome, Report, Statement, Status, Target, Value,
};
use shardiff_oracle::Oracle;

/// Turns the right answer to a statement into the engine's.
type Bug = fn(&str, Outcome) -> Outcome;

/// Each distinct set of tables that has been loaded. On a server each costs DDL.
type Schemas = Arc<Mutex<HashSet<String>>>;

struct Engine(Oracle, Bug, Schemas);

impl Target for Engine {
    fn load(&mut self, database: &Database) -> Result<(), Failure> {
        self.2
            .lock()
            .unwrap()
            .insert(database.dataset.schema.tables.iter().map(ToString::to_string).collect());
        self.0.load(&database.dataset)
    }

    fn run(&mut self, statement: &Statement) -> Outcome {
        let right = self.0.ask(statement, None)?.answer().clone();
        if right.is_ok() { self.1(statement.text(), right) } else { right }
    }
}

fn campaign(bug: Bug, corpus: &Path) -> (Campaign, Schemas) {
    let schemas = Schemas::default();
    let seen = schemas.clone();
    let engine = move || Ok(Engine(Oracle::sqlite(Duration::from_secs(30))?, bug, seen.clone()));
    let without = [
        Feature::LargeTables,
        Feature::Float,
        Feature::Write,
        Feature::Overflow,
        Feature::Chain,
        Feature::Nesting,
    ];
    (Campaign::new(engine).seed(1).cases(60).jobs(1).without(without).corpus(corpus), schemas)
}

fn unknown_column_if(fails: bool, right: Outcome) -> Outcome {
    if fails { Err(Failure::sql(Code(1054), "Unknown column 'a'")) } else { right }
}

fn know(corpus: &Path, query: &str) {
    let case =
        format!("-- @known planted\n-- @shards 1\n-- @table t unsharded\nCREATE TABLE t (a INT);\n{query}");
    std::fs::write(corpus.join("known.sql"), case).unwrap();
}

fn news(report: &Report) -> Vec<&Finding> {
    report.findings.iter().filter(|finding| finding.status != Status::Known).collect()
}

#[test]
fn a_form_of_a_known_bug_is_recognised_on_the_tables_that_it_came_with() {
    let bug: Bug = |sql, right| unknown_column_if(sql.contains("EXISTS"), right);
    let corpus = tempfile::tempdir().unwrap();
    know(corpus.path(), "SELECT EXISTS (SELECT a FROM t)");
    let (campaign, schemas) = campaign(bug, corpus.path());
    let report = campaign.cases(30).weight(Feature::Exists, 10.0).fuzz().unwrap();
    assert!(report.passed() && report.counts.mismatch >= 5, "{report}");
    // A full shrink goes through several schemas.
    let schemas = schemas.lock().unwrap().len() as u64;
    assert!(schemas < 4 + report.counts.mismatch, "{schemas} schemas for {report}");
}

#[test]
fn a_failure_that_has_what_a_known_bug_needs_and_lives_on_without_it_is_news() {
    // The new bug gives the same error, and every query of the run has a subquery.
    let bugs: Bug = |sql, right| unknown_column_if(sql.contains("EXISTS") || sql.contains(" LIKE "), right);
    let corpus = tempfile::tempdir().unwrap();
    know(corpus.path(), "SELECT EXISTS (SELECT a FROM t)");
    let campaign = campaign(bugs, corpus.path()).0.weight(Feature::Like, 10.0);
    let report = campaign.cases(5000).max_findings(1).fuzz().unwrap();
    let query = &news(&report)[0].query;
    assert!(query.contains(" LIKE ") && !query.contains("SELECT EXISTS"), "{report}");
}

#[test]
fn a_minimal_case_keeps_its_columns() {
    let bug: Bug = |sql, right| unknown_column_if(sql.contains("GROUP BY"), right);
    let corpus = tempfile::tempdir().unwrap();
    let without = [Feature::Tableless, Feature::Alias];
    let report = campaign(bug, corpus.path()).0.without(without).cases(5000).max_findings(1).fuzz().unwrap();
    let query = &report.findings[0].query;
    assert!(query.contains(" FROM ") && query.contains("GROUP BY") && query.len() < 50, "{report}");
}

#[test]
fn forms_that_look_alike_share_an_entry_and_are_accepted_with_it() {
    // A shrink never goes from one of these two manners to the other.
    let bug: Bug = |sql, mut right| {
        let values = right.iter_mut().flatten().flatten().filter(|_| sql.starts_with("SELECT DISTINCT"));
        if let Some(value) = values.min_by_key(|value| !value.is_null()) {
            *value = if value.is_null() { Value::Int(7) } else { Value::Null };
        }
        right
    };
    let folder = tempfile::tempdir().unwrap();
    let [corpus, reports, elsewhere] = ["corpus", "report", "elsewhere"].map(|name| folder.path().join(name));
    let run =
        |corpus| campaign(bug, corpus).0.weight(Feature::Distinct, 10.0).cases(60).report(&reports).fuzz();
    let report = run(&corpus).unwrap();
    let manners = |entry: &Finding, manner| entry.forms.iter().any(|form| form.signature.contains(manner));
    let is_both = |entry: &Finding| manners(entry, "null-for-value") && manners(entry, "value-for-null");
    assert!(report.findings.iter().any(is_both), "{report}");

    shardiff::accept([reports.join("findings")], &elsewhere, "planted").unwrap();
    let report = run(&elsewhere).unwrap();
    assert!(report.passed(), "{report}");
}

#[test]
fn a_known_message_accepts_its_errors_without_a_shrink_and_no_others() {
    let bugs: Bug = |sql, right| match () {
        () if sql.contains("EXISTS") => Err(Failure::sql(Code(1146), "Table 't' doesn't exist")),
        () => unknown_column_if(sql.contains(" LIKE "), right),
    };
    let corpus = tempfile::tempdir().unwrap();
    let messages = corpus.path().join("known-messages.toml");
    std::fs::write(&messages, "[[known]]\nmessage = \"doesn't exist\"").unwrap();
    let (without_like, schemas) = campaign(bugs, corpus.path());
    let report = without_like.without([Feature::Like]).weight(Feature::Exists, 10.0).fuzz().unwrap();
    assert!(report.passed() && schemas.lock().unwrap().len() <= 6, "{report}");
    let [family] = &report.findings[..] else { panic!("{report}") };
    assert_eq!(
        (family.known_message.as_deref(), family.count),
        (Some("doesn't exist"), report.counts.mismatch)
    );

    let report = campaign(bugs, corpus.path()).0.cases(5000).max_findings(1).fuzz().unwrap();
    assert!(news(&report)[0].query.contains(" LIKE "), "{report}");
}
