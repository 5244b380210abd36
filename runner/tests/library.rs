//! An engine of a user's gets the whole job through the library.

use std::sync::Arc;

use shardiff::{Campaign, Database, Failure, Feature, Outcome, Statement, Status, Target, Value};
use shardiff_oracle::Oracle;

#[derive(Clone, Copy, PartialEq)]
enum Bug {
    None,
    NullsAreZero,
    PanicsOnDistinct,
    IgnoresDelete,
    LacksDates,
}

/// Right by construction, but for its bug.
struct Engine(Oracle, Option<Database>, Bug);

impl Target for Engine {
    fn load(&mut self, database: &Database) -> Result<(), Failure> {
        if self.2 == Bug::LacksDates
            && database.dataset.schema.tables.iter().any(|table| table.to_string().contains(" DATE"))
        {
            return Err(Failure::unsupported("dates"));
        }
        self.1 = Some(database.clone());
        self.0.load(&database.dataset)
    }

    fn run(&mut self, statement: &Statement) -> Outcome {
        assert!(self.2 != Bug::PanicsOnDistinct || !statement.text().contains("DISTINCT"), "no DISTINCT yet");
        let reference = self.0.ask(statement, None)?;
        let mut rows = reference.answer().clone()?;
        if let (Some(write), Some(database)) = (statement.write(), &mut self.1) {
            let (table, _) = write.target(&database.dataset.schema)?;
            if self.2 != Bug::IgnoresDelete || !statement.text().starts_with("DELETE") {
                Arc::make_mut(&mut database.dataset).rows[table] = rows;
            }
            return self.0.load(&database.dataset).map(|()| Vec::new());
        }
        if self.2 == Bug::NullsAreZero {
            rows.iter_mut()
                .flatten()
                .filter(|value| value.is_null())
                .for_each(|value| *value = Value::Int(0));
        }
        Ok(rows)
    }

    fn explain(&mut self, _: &Statement) -> Option<String> {
        Some("a full scan".into())
    }
}

fn campaign(bug: Bug) -> Campaign {
    let engine = move || Ok(Engine(Oracle::sqlite(std::time::Duration::from_secs(30))?, None, bug));
    Campaign::new(engine).seed(1).cases(200).jobs(1).without([Feature::LargeTables, Feature::Float])
}

#[test]
fn a_right_engine_passes_its_queries_and_its_writes() {
    let report = campaign(Bug::None).weight(Feature::Write, 4.0).fuzz().unwrap();
    assert!(report.passed() && report.counts.agree > 190, "{report}");
    assert_eq!(report.setups, ["seed 1: Engine against SQLite"]);
}

#[test]
fn a_bug_is_shrunk_saved_reported_replayed_and_accepted() {
    let folder = tempfile::tempdir().unwrap();
    let (corpus, reports) = (folder.path().join("corpus"), folder.path().join("report"));
    let buggy =
        campaign(Bug::NullsAreZero).cases(10).without([Feature::Write]).corpus(&corpus).report(&reports);
    let report = buggy.fuzz().unwrap();
    let finding = &report.findings[0];
    assert_eq!(
        (&*finding.query, finding.explain.as_deref()),
        ("SELECT NULL", Some("a full scan")),
        "{report}"
    );
    assert!(!report.passed() && reports.join("index.html").exists());
    assert!(!buggy.replay([&finding.file]).unwrap().passed());
    assert!(campaign(Bug::None).replay([&corpus]).unwrap().passed());

    shardiff::accept([&corpus], &corpus, "NULL is next").unwrap();
    let report = buggy.fuzz().unwrap();
    assert!(
        report.passed() && report.findings.iter().all(|finding| finding.status == Status::Known),
        "{report}"
    );
}

#[test]
fn a_panic_is_a_finding() {
    let report = campaign(Bug::PanicsOnDistinct).max_findings(1).fuzz().unwrap();
    assert_eq!(
        report.findings[0].actual.error.as_deref(),
        Some("crash: the target panicked: no DISTINCT yet")
    );
    assert!(report.findings[0].query.len() < 40, "{report}");
}

#[test]
fn what_a_write_leaves_is_read_back() {
    let report = campaign(Bug::IgnoresDelete).weight(Feature::Write, 8.0).max_findings(1).fuzz().unwrap();
    assert!(
        report.findings[0].query.starts_with("DELETE") && report.findings[0].extra.len() == 1,
        "{report}"
    );
}

#[test]
fn tables_that_an_engine_cannot_hold_cost_only_their_cases() {
    let report = campaign(Bug::LacksDates).weight(Feature::Date, 5.0).fuzz().unwrap();
    assert!(report.passed() && report.counts.reasons["unsupported: dates"] >= 10, "{report}");
}
