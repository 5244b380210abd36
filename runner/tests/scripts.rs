//! The script of a finding's Markdown report is run before it is offered.

mod support;

use serde_json::Value;
use support::Desk;
use support::scripted::{Reply, ScriptedServer};

const CASE: &str = "CREATE TABLE t (a INT); INSERT INTO t VALUES (7); SELECT a FROM t WHERE a > 0;";

/// The finding, and the Markdown report that is filed beside it.
fn replay(server: &ScriptedServer, case: &str) -> (Value, String) {
    let desk = Desk::new();
    desk.write("a.sql", case);
    let mut report = desk.run(&format!("replay a.sql --json --target {}", server.url(""))).exits(1).json();
    // shardiff reads its own Markdown reports as cases.
    desk.run("replay shardiff-report/findings/a.md --no-report").exits(0);
    (report["findings"][0].take(), desk.read("shardiff-report/findings/a.md"))
}

fn times_asked(server: &ScriptedServer) -> usize {
    server.log().iter().filter(|sql| sql.starts_with("SELECT a FROM t")).count()
}

/// The databases that were made. Each must have been dropped afterwards.
fn databases(server: &ScriptedServer) -> Vec<String> {
    let (log, mut made) = (server.log(), Vec::new());
    for (position, sql) in log.iter().enumerate() {
        if let Some(name) = sql.strip_prefix("CREATE DATABASE ").and_then(|rest| rest.split(' ').next()) {
            assert!(log[position..].contains(&format!("DROP DATABASE IF EXISTS {name}")), "{log:#?}");
            made.push(name.to_string());
        }
    }
    made.dedup();
    made
}

/// A server that is wrong until the script's turn comes, and how often it is asked in all.
fn wrong_until_the_script(then: fn() -> Reply) -> (ScriptedServer, usize) {
    let always = ScriptedServer::start(|_, _| Reply::Rows(vec![8]));
    replay(&always, CASE);
    let times = times_asked(&always);
    (
        ScriptedServer::start(
            move |_, before| if before + 1 < times { Reply::Rows(vec![8]) } else { then() },
        ),
        times,
    )
}

#[test]
fn a_script_is_tried_in_a_database_of_its_own_and_leaves_nothing() {
    let server = ScriptedServer::start(|_, _| Reply::Rows(vec![8]));
    let (finding, markdown) = replay(&server, CASE);
    assert_eq!(finding["reproduction"], "reproduces");
    assert!(markdown.contains("WHERE a > 0;\nDROP DATABASE IF EXISTS shardiff_case;\n```"), "{markdown}");
    let made = databases(&server);
    assert!(
        made.len() == 2 && made.iter().all(|name| name.starts_with("shardiff_") && name != "shardiff_case")
    );

    // What was tried is what is printed, but for the database's name.
    let log = server.log();
    let start = log.iter().position(|sql| sql.contains(&made[1])).unwrap() - 1;
    let script = markdown.split("```").nth(3).unwrap().strip_prefix("sql\n").unwrap();
    let tried = log[start..].iter().map(|sql| sql.replace(&made[1], "shardiff_case") + ";\n");
    assert_eq!(tried.take(script.lines().count()).collect::<String>(), script);
}

#[test]
fn a_script_that_gives_the_right_answer_says_so() {
    let (finding, markdown) = replay(&wrong_until_the_script(|| Reply::Rows(vec![7])).0, CASE);
    assert_eq!(finding["reproduction"], "does-not-reproduce");
    assert!(markdown.contains("did not reproduce") && markdown.ends_with("1 row\n(7)\n```\n"), "{markdown}");
}

#[test]
fn a_script_that_loses_its_connection_is_not_tried_again_and_is_still_cleaned_up() {
    let (server, times) = wrong_until_the_script(|| Reply::Hangup);
    assert_eq!(replay(&server, CASE).0["reproduction"], "does-not-reproduce");
    assert_eq!((times_asked(&server), databases(&server).len()), (times, 2));
}

#[test]
fn a_crash_or_a_timeout_is_not_brought_about_again() {
    for reply in [(|| Reply::Hangup) as fn() -> Reply, || Reply::Error(3024, "too slow")] {
        let server = ScriptedServer::start(move |_, _| reply());
        assert_eq!(replay(&server, CASE).0["reproduction"], "not-run");
        assert_eq!(databases(&server).len(), 1);
    }
}

/// The scripted server takes SQL's PREPARE without a look, and asks its script about the protocol's.
#[test]
fn a_finding_of_the_binary_protocol_says_that_it_needs_a_driver() {
    let server = ScriptedServer::start(|_, _| Reply::Error(1054, "Unknown column"));
    let (finding, markdown) = replay(&server, &format!("-- @via parameters\n{CASE}"));
    assert_eq!(finding["reproduction"], "needs-driver");
    assert!(markdown.contains("needs a driver") && markdown.contains("SET @p0 = 0;"), "{markdown}");
    assert_eq!(databases(&server).len(), 3);
}
