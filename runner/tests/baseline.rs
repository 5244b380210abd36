//! Beside a baseline, only what has got worse is a finding.

mod support;

use serde_json::Value;
use support::Desk;
use support::scripted::{Reply, ScriptedServer};

type Script = fn(usize) -> Reply;

const RIGHT: Script = |_| Reply::Rows(vec![7]);
const WRONG: Script = |_| Reply::Rows(vec![8]);
const ERRS: Script = |_| Reply::Error(1054, "Unknown column");
const REFUSES: Script = |_| Reply::Error(1235, "This version does not yet support that");

fn compare(baseline: Script, target: Script) -> Value {
    let [baseline, target] =
        [baseline, target].map(|script| ScriptedServer::start(move |_, before| script(before)));
    let desk = Desk::new();
    desk.write("a.sql", "CREATE TABLE t (a INT); INSERT INTO t VALUES (7); SELECT a FROM t;");
    let flags = format!("--target {} --baseline {}", target.url(""), baseline.url("secret"));
    let ran = desk.run(&format!("replay a.sql --json {flags}"));
    assert!(!ran.stdout.contains("secret"));
    assert_eq!(ran.code == Some(1), ran.json()["regressed"] == 1, "{}", ran.stdout);
    ran.json()
}

fn changes(report: &Value) -> [u64; 3] {
    ["regressed", "improved", "failed_on_both"].map(|count| report[count].as_u64().unwrap())
}

#[test]
fn each_pair_of_answers_has_its_count() {
    const WORSE: [u64; 3] = [1, 0, 0];
    const BETTER: [u64; 3] = [0, 1, 0];
    const BOTH: [u64; 3] = [0, 0, 1];
    const SAME: [u64; 3] = [0, 0, 0];
    // A row for each answer of the baseline, and a column for each of the target.
    let answers = [RIGHT, WRONG, ERRS, REFUSES];
    let table = [
        [SAME, WORSE, WORSE, WORSE],
        [BETTER, BOTH, BOTH, BOTH],
        [BETTER, WORSE, BOTH, BOTH],
        [BETTER, WORSE, BOTH, SAME],
    ];
    assert_eq!(answers.map(|baseline| answers.map(|target| changes(&compare(baseline, target)))), table);
}

#[test]
fn a_new_refusal_is_a_finding_that_shows_both_answers() {
    let finding = &compare(RIGHT, REFUSES)["findings"][0];
    assert_eq!((&finding["class"], &finding["blame"]), (&"spurious-error".into(), &"target".into()));
    assert_eq!(finding["baseline"]["rows"][0], "(7)");
    assert!(finding["command"].as_str().unwrap().contains("--baseline"));
}

#[test]
fn a_bug_that_both_builds_show_now_and_then_is_no_regression() {
    let report = compare(|run| if run % 5 == 4 { WRONG(run) } else { RIGHT(run) }, WRONG);
    assert_eq!(changes(&report), [0, 0, 1]);
}

#[test]
fn a_new_bug_that_shows_now_and_then_is_a_regression() {
    let report = compare(RIGHT, |run| if run % 4 == 0 { WRONG(run) } else { RIGHT(run) });
    assert_eq!(changes(&report), [1, 0, 0]);
}

#[test]
fn a_fault_is_a_regression_from_the_planner_without_it() {
    let desk = Desk::new();
    let fuzz = "fuzz --seed 1 --disable large-tables --weight not-in=8 --baseline planner --json";
    let clean = desk.run(&format!("{fuzz} --cases 100")).exits(0).json();
    assert_eq!((changes(&clean), &clean["widened"]), ([0, 0, 0], &0.into()));

    let report = desk.run(&format!("{fuzz} --max-findings 1 --fault not-in-ignores-nulls")).exits(1).json();
    assert_eq!(report["regressed"], report["mismatch"]);
    desk.shell(report["findings"][0]["command"].as_str().unwrap()).exits(1);
    let merged = desk.run("report shardiff-report --out merged --json").exits(1).json();
    assert_eq!(changes(&merged), changes(&report));
}

#[test]
fn a_shrink_does_not_end_at_a_bug_that_the_baseline_has_too() {
    // Both builds are wrong on a query without WHERE, and only the target on one with it.
    let baseline =
        ScriptedServer::start(|sql, _| Reply::Rows(if sql.contains("WHERE") { vec![] } else { vec![8] }));
    let target = ScriptedServer::start(|_, _| Reply::Rows(vec![8]));
    let desk = Desk::new();
    desk.write("a.sql", "CREATE TABLE t (a INT); SELECT a, a + 1 FROM t WHERE a > 1 ORDER BY a");
    let shrink = format!("shrink a.sql --json --target {}", target.url(""));
    let query = |flags: &str| desk.run(&format!("{shrink} {flags}")).exits(0).json()["query"].to_string();
    assert!(!query("").contains("FROM t WHERE"));
    let kept = query(&format!("--baseline {}", baseline.url("")));
    assert!(kept.contains("WHERE") && !kept.contains("ORDER BY"), "{kept}");
}

#[test]
fn bad_flags_are_refused_before_anything_starts() {
    let desk = Desk::new();
    desk.run("fuzz --baseline nonsense")
        .exits(2)
        .complains("--baseline takes planner, mysql, vitess or a URL");
    desk.run("fuzz --baseline planner --baseline-image x").exits(2).complains("--baseline-image needs");
    desk.write("a.sql", "SELECT 1");
    desk.run("shrink a.sql --baseline planner").exits(2).complains("shows no regression");
}
