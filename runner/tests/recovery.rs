//! A server that dies, stalls or fills its disk. Only what a query does again is a finding.

mod support;

use serde_json::Value;
use support::scripted::{Reply, ScriptedServer};
use support::{Desk, Ran, verdicts};

const CASE: &str = "CREATE TABLE t (a INT); INSERT INTO t VALUES (7); SELECT a FROM t;";

fn replay(server: &ScriptedServer, flags: &str) -> (Desk, Ran) {
    let desk = Desk::new();
    desk.write("a.sql", CASE);
    let ran = desk.run(&format!("replay a.sql --json --target {} {flags}", server.url("")));
    (desk, ran)
}

fn once(first: fn() -> Reply) -> ScriptedServer {
    ScriptedServer::start(move |_, before| if before == 0 { first() } else { Reply::Rows(vec![7]) })
}

#[track_caller]
fn assert_only_an_incident(ran: Ran, words: &str) {
    let report = ran.exits(0).json();
    assert_eq!(verdicts(&report), [1, 0, 0, 0]);
    assert!(report["incidents"][0].as_str().is_some_and(|incident| incident.contains(words)), "{report}");
}

fn only_finding(ran: Ran) -> Value {
    let mut report = ran.exits(1).json();
    assert_eq!((report["findings"].as_array().unwrap().len(), &report["incidents"]), (1, &Value::Null));
    report["findings"][0].take()
}

#[test]
fn a_restart_is_no_crash() {
    assert_only_an_incident(replay(&once(|| Reply::Restart), "").1, "the server went away");
}

#[test]
fn a_query_that_kills_the_server_again_is_a_crash() {
    let finding = only_finding(replay(&ScriptedServer::start(|_, _| Reply::Restart), "").1);
    assert!(
        finding["actual"]["error"].as_str().unwrap().contains("the server dies on this query"),
        "{finding}"
    );
}

#[test]
fn of_the_queries_that_a_death_cuts_off_only_its_cause_is_blamed() {
    let server = ScriptedServer::start(|sql, _| {
        std::thread::sleep(std::time::Duration::from_millis(20));
        if sql.contains("666") { Reply::Restart } else { Reply::Rows(vec![7]) }
    });
    let desk = Desk::new();
    (0..12).for_each(|number| desk.write(&format!("c/{number:02}.sql"), CASE));
    desk.write("c/05.sql", CASE.replace("FROM t", "FROM t WHERE a < 666"));
    let ran = desk.run(&format!("replay c --jobs 3 --json --target {}", server.url("")));
    assert_eq!(verdicts(&ran.json()), [11, 1, 0, 0]);
    assert_eq!(only_finding(ran)["file"], "c/05.sql");
}

#[test]
fn a_dropped_connection_is_a_crash_only_if_it_keeps_happening() {
    replay(&once(|| Reply::Hangup), "").1.exits(0);
    let finding = only_finding(replay(&ScriptedServer::start(|_, _| Reply::Hangup), "").1);
    assert!(finding["actual"]["error"].as_str().unwrap().contains("drops the connection"), "{finding}");
}

#[test]
fn a_pause_is_no_timeout() {
    assert_only_an_incident(replay(&once(|| Reply::Error(3024, "too slow")), "").1, "timeout came once");
    assert_only_an_incident(replay(&once(|| Reply::Silence), "--timeout 1ms").1, "timeout came once");
}

#[test]
fn an_error_that_does_not_come_again_is_no_finding_but_wrong_rows_are() {
    assert_only_an_incident(replay(&once(|| Reply::Error(1205, "Lock wait timeout")), "").1, "error 1205");
    assert_eq!(only_finding(replay(&once(|| Reply::Rows(vec![8])), "").1)["class"], "wrong-rows");
}

#[test]
fn a_timeout_that_comes_again_has_a_command_with_every_flag_that_it_needs() {
    let server = ScriptedServer::start(|_, _| Reply::Error(3024, "too slow"));
    let (desk, ran) = replay(&server, "--timeout 1500ms --row-cap 77 --unsupported-error 9,10 --shards 3");
    let finding = only_finding(ran);
    let command = finding["command"].as_str().unwrap();
    for flag in ["--timeout 1s500ms", "--row-cap 77", "--unsupported-error 9,10", "--shards 3"] {
        assert!(command.contains(flag), "{command}");
    }
    assert_eq!(desk.shell(&format!("{command} --json")).exits(1).json()["findings"][0]["class"], "timeout");
}

#[test]
fn a_full_disk_stops_the_run_and_is_no_finding() {
    for code in [3, 1, 6, 1021, 1114] {
        let server = ScriptedServer::start(move |_, _| Reply::Error(code, "No space left on device"));
        let report = replay(&server, "").1.exits(3).complains("out of disk space").json();
        assert_eq!(report["findings"], serde_json::json!([]));
    }
}

#[test]
fn a_password_that_is_a_common_word_garbles_nothing_and_is_still_hidden() {
    let (server, desk) =
        (ScriptedServer::start(|_, _| Reply::Error(1146, "Table 'test' doesn't exist")), Desk::new());
    desk.write(
        "a.sql",
        "CREATE TABLE test (a CHAR(4)); INSERT INTO test VALUES ('test'); SELECT a FROM test;",
    );
    let mut command = desk.command(&format!("replay a.sql --json --target {}", server.url("test")));
    command.args(["--target-init", "SET @test = 'latest', @secret = 'test'"]);
    let finding = only_finding(Ran::of(command.spawn().unwrap()));
    let script = finding["upstream"].as_str().unwrap();
    for part in
        ["CREATE TABLE test", "VALUES ('test')", "Table 'test'", "SET @test = 'latest', @secret = '***'"]
    {
        assert!(script.contains(part), "{script}");
    }
    assert!(finding["command"].as_str().unwrap().contains("root@127.0.0.1"), "{finding}");
}
