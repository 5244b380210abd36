//! Whose fault a finding is, and which findings fail a run.

mod support;

use serde_json::Value;
use support::scripted::{Reply, ScriptedServer};
use support::{Desk, Ran};

/// Its right answer is 7. With the fault `not-in-ignores-nulls` the planner gives 7 and 8.
const CASE: &str = "CREATE TABLE t (a INT); INSERT INTO t VALUES (7), (8);
    SELECT a FROM t WHERE a = 7 OR a NOT IN (SELECT NULL);";

fn replay(flags: &str) -> (Desk, Ran) {
    let desk = Desk::new();
    desk.write("a.sql", CASE);
    let ran = desk.run(&format!("replay a.sql --json {flags}"));
    (desk, ran)
}

fn against(oracle: impl Fn(&str) -> Reply + Send + Sync + 'static, flags: &str) -> (Desk, Ran) {
    let server = ScriptedServer::start(move |sql, _| oracle(sql));
    replay(&format!("--oracle {} {flags}", server.url("")))
}

#[track_caller]
fn assert_blamed(ran: Ran, exit: i32, blame: &str) -> Value {
    let finding = ran.exits(exit).json()["findings"][0].take();
    assert_eq!(finding["blame"], blame, "{finding}");
    finding
}

#[test]
fn a_server_that_only_differs_from_sqlite_is_not_blamed() {
    assert_blamed(against(|_| Reply::Rows(vec![]), "").1, 1, "unsettled");
    let (desk, ran) = against(|_| Reply::Rows(vec![]), "--fail-on target");
    assert!(ran.stderr.contains("No finding against the planner in 1 case; 1 unsettled"), "{}", ran.stderr);
    assert_blamed(ran, 0, "unsettled");
    assert!(!desk.read("shardiff-report/junit.xml").contains("<failure"));
}

#[test]
fn a_server_that_contradicts_itself_is_blamed_with_the_evidence() {
    let fickle = |sql: &str| Reply::Rows(if sql.contains("CASE WHEN") { vec![7] } else { vec![] });
    let finding = assert_blamed(against(fickle, "--fail-on target").1, 0, "server");
    assert!(finding["grounds"].as_str().unwrap().contains("WHERE CASE WHEN"), "{finding}");
}

#[test]
fn a_server_that_crashes_is_blamed() {
    assert_blamed(against(|_| Reply::Restart, "--fail-on target").1, 0, "server");
}

#[test]
fn a_servers_bug_does_not_hide_the_targets_in_the_same_case() {
    let flags = "--fail-on target --fault not-in-ignores-nulls";
    for oracle in [(|_| Reply::Rows(vec![])) as fn(&str) -> Reply, |_| Reply::Restart] {
        let finding = assert_blamed(against(oracle, flags).1, 1, "target");
        assert_eq!((&finding["class"], &finding["extra"][0]), (&"wrong-rows".into(), &"(8)".into()));
    }
}

#[test]
fn a_target_that_sides_with_the_server_is_not_blamed() {
    let flags = "--fail-on target --fault not-in-ignores-nulls --strategy auto";
    assert_blamed(against(|_| Reply::Rows(vec![7, 8]), flags).1, 0, "unsettled");
}

#[test]
fn a_target_that_sides_with_a_doubtful_sqlite_is_not_blamed() {
    let (desk, server) = (Desk::new(), ScriptedServer::start(|_, _| Reply::Rows(vec![5])));
    desk.write("a.sql", CASE.replace("a = 7 OR", "a = 7 + ROUND(0e0, 1) OR"));
    let replay = format!("replay a.sql --json --fail-on target --oracle {}", server.url(""));
    assert_eq!(assert_blamed(desk.run(&replay), 0, "unsettled")["class"], "wrong-rows");
    assert_blamed(desk.run(&format!("{replay} --fault not-in-ignores-nulls")), 1, "target");
}

#[test]
fn a_stale_recording_is_not_held_against_a_server_that_is_right() {
    let (desk, server) = (Desk::new(), ScriptedServer::start(|_, _| Reply::Rows(vec![7])));
    desk.write("a.sql", format!("{CASE}\n-- @expect 0 rows\n"));
    assert_blamed(desk.run(&format!("replay a.sql --json --oracle {}", server.url(""))), 1, "unsettled");
}

#[test]
fn wrong_answers_leaves_out_errors() {
    let erring = ScriptedServer::start(|_, _| Reply::Error(1054, "Unknown column"));
    assert_blamed(replay(&format!("--target {} --fail-on target", erring.url(""))).1, 1, "target");
    assert_blamed(replay(&format!("--target {} --fail-on wrong-answers", erring.url(""))).1, 0, "target");
    assert_blamed(replay("--fault not-in-ignores-nulls --fail-on wrong-answers").1, 1, "target");
}

#[test]
fn a_merge_keeps_the_strictest_gate_unless_it_is_given_one() {
    let (desk, _) = against(|_| Reply::Rows(vec![]), "--fail-on target --report disputed");
    desk.run("report disputed --out merged").exits(0);
    desk.run("report disputed --out merged --fail-on any").exits(1);
    desk.run("replay a.sql --report plain").exits(0);
    desk.run("report disputed plain --out merged").exits(1);
    desk.run("report disputed plain --out merged --fail-on target").exits(0);
}
