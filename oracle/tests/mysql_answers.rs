//! Checks the SQLite oracle against answers that a real MySQL gave, so that no server is needed.
//!
//! `mysql_answers.sql.gz` holds generated cases, each with MySQL 8.4.2's answer as its `@expect`. They
//! are stored whole, so a change of the grammar leaves them valid. A case that MySQL itself answers
//! wrongly is marked `@known`, with the evidence: the optimiser switch without which MySQL agrees with
//! the oracle, or else a minimal query.
//!
//! To record the file again, use a server that is restarted when a query crashes it:
//!
//! ```text
//! SHARDIFF_RECORD_FROM=mysql://root@127.0.0.1:3306 cargo test --workspace --test mysql_answers -- --ignored
//! ```
//!
//! If the grammar has changed since, other cases will disagree. Shrink each with `shardiff shrink FILE
//! --target mysql://…`, and mend the oracle or enter the case in [`UNCURED`].

use std::fs::File;
use std::io::{Write, read_to_string};
use std::time::Duration;

use flate2::Compression;
use flate2::read::GzDecoder;
use flate2::write::GzEncoder;
use shardiff_generator::{Feature, Generator, Weights};
use shardiff_model::{Case, Code, Expectation, Failure};
use shardiff_oracle::{Oracle, Verdict, server_answer};
use shardiff_servers::{Server, Session, SessionOptions};

const FILE: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/mysql_answers.sql.gz");
/// Stands between two cases, each of which is a case file by itself.
const SEPARATOR: &str = "\n-- ---- next case ----\n";
const CASES: usize = 3000;
const TIMEOUT: Duration = Duration::from_secs(60);

/// MySQL's wrong answers that no optimiser switch cures, by the numbers of their cases. Each case was
/// shrunk to the query here, whose right answer is plain to see. The verdicts are model-written.
const UNCURED: &[(&[u64], &str)] = &[
    (&[1184], "MySQL gives a row for SELECT 0 FROM (SELECT NULL FROM t INTERSECT SELECT 0) u"),
    (&[1564, 2517], "MySQL gives NULL, not 0, for SELECT 0 IN (SELECT NULL INTERSECT ALL SELECT 0)"),
    (&[1428], "MySQL raises 1060 for SELECT (SELECT 0 FROM (SELECT t.a, t.a AS d) v) FROM t GROUP BY 1"),
    (&[1515], "MySQL raises 1242 for SELECT (VALUES ROW(0), ROW(0) LIMIT 0)"),
    (&[1557, 1908, 1935, 3083], "MySQL raises 1054 for SELECT 0 FROM t, t u GROUP BY u.a, t.a HAVING u.a"),
    (&[1912], "MySQL misses a 0 in MAX(a) OVER (ORDER BY a DESC ROWS BETWEEN 1 FOLLOWING AND 1 FOLLOWING)"),
    (&[1947], "MySQL gives NULL for 0 IN (SELECT a FROM (SELECT t.a) u WHERE t.a), though the list is empty"),
    (&[2998], "MySQL gives 0, not NULL, for SELECT (SELECT 0 LIMIT 0)"),
    (&[3061], "MySQL gives NULL, not 0, for SELECT (SELECT COUNT(*) WHERE COUNT(t.a)) FROM an empty t"),
];

fn read_case(text: &str) -> Case {
    let entries = shardiff_corpus::parse(text.as_bytes(), "recorded.sql".as_ref());
    entries.unwrap_or_else(|error| panic!("{error}\n{text}")).remove(0).case
}

/// Judges the recorded answer as if a target had given it.
fn verdict(oracle: &mut Oracle, case: &Case) -> Verdict {
    let answer = match &case.expect {
        Some(Expectation::Rows(rows)) => Ok(rows.clone()),
        Some(Expectation::Error(code)) => Err(Failure::sql(*code, "as recorded")),
        other => panic!("{} has no recorded answer: {other:?}", case.query.text()),
    };
    oracle.load(&case.database.dataset).unwrap();
    let mut reference = oracle.ask(&case.query, None).unwrap();
    oracle.judge(&case.query, &mut reference, &answer).unwrap()
}

#[test]
fn the_oracle_answers_as_mysql_did() {
    let text = read_to_string(GzDecoder::new(File::open(FILE).unwrap())).unwrap();
    let mut oracle = Oracle::sqlite(TIMEOUT).unwrap();
    let (mut agreed, mut agreed_writes, mut surprises) = (0, 0, 0);
    for text in text.split(SEPARATOR) {
        let case = read_case(text);
        let verdict = verdict(&mut oracle, &case);
        if matches!(verdict, Verdict::Mismatch(_)) != case.notes.known.is_some() {
            // The test harness shows this only if the test fails.
            println!("{verdict:?} on\n{text}");
            surprises += 1;
        }
        if verdict == Verdict::Agree {
            agreed += 1;
            agreed_writes += usize::from(case.query.write().is_some());
        }
    }
    assert_eq!(surprises, 0, "just the cases that are marked @known should disagree");
    // An oracle that doubted everything would never disagree.
    assert!(agreed >= CASES * 99 / 100, "only {agreed} of {CASES} answers were judged right");
    assert!(agreed_writes >= CASES / 10, "only {agreed_writes} writes were judged right");
}

#[test]
#[ignore = "rewrites the recording, from the MySQL server that SHARDIFF_RECORD_FROM names"]
fn record_the_answers_again() {
    const SEED: u64 = 1;
    const MAX_CASE_BYTES: usize = 2500;
    const MAX_ANSWER_ROWS: usize = 12;
    // `--include-ignored` must not replace the file unasked.
    let Ok(url) = std::env::var("SHARDIFF_RECORD_FROM") else {
        return eprintln!("nothing was recorded, since SHARDIFF_RECORD_FROM is not set");
    };
    let server = Server::connect(url.parse().unwrap(), Default::default()).unwrap();
    let mut session = Session::new(server, SessionOptions::new(TIMEOUT)).unwrap();
    session.expect_crashes(true);
    let mut oracle = Oracle::sqlite(TIMEOUT).unwrap();
    let mut weights = Weights::default();
    weights.set(Feature::Write, 2.0);
    for feature in [Feature::LargeTables, Feature::WideTables, Feature::Thresholds] {
        weights.set(feature, 0.0);
    }
    let generator = Generator::new(SEED, weights).with_writes();

    let record = |mut case: Case| {
        session.stage(case.database.dataset.clone());
        case.expect = Some(match server_answer(&mut session, &case.query, None) {
            Ok(rows) if rows.len() <= MAX_ANSWER_ROWS => Expectation::Rows(rows),
            // What MySQL declines to run says nothing of the right answer.
            Err(Failure::Sql(error)) if error.code != Code::NOT_SUPPORTED => Expectation::Error(error.code),
            Err(Failure::Infrastructure(why)) => panic!("{why}"),
            Ok(_) | Err(_) => return None,
        });
        // A disagreement that nothing explains stays unmarked, so the other test fails on it.
        if let Verdict::Mismatch(_) = verdict(&mut oracle, &case) {
            let cures = oracle.cures_of(&mut session, &case.query).join(" or ");
            let uncured =
                UNCURED.iter().find(|(cases, _)| cases.iter().any(|&own| Some(own) == case.notes.index));
            case.notes.known = match uncured {
                _ if !cures.is_empty() => Some(format!("MySQL is right without {cures}")),
                uncured => uncured.map(|(_, evidence)| evidence.to_string()),
            };
        }
        Some(shardiff_corpus::print(&case))
    };
    let cases = (0..).map(|index| generator.case(index));
    let small = cases.filter(|case| shardiff_corpus::print(case).len() <= MAX_CASE_BYTES);
    let recorded: Vec<String> = small.filter_map(record).take(CASES).collect();

    let mut file = GzEncoder::new(File::create(FILE).unwrap(), Compression::best());
    file.write_all(recorded.join(SEPARATOR).as_bytes()).unwrap();
    file.finish().unwrap();
}
