//! `known --message` accepts a family of errors, and nothing else.

mod support;

use support::Desk;

const FILE: &str = "corpus/cases/known-messages.toml";

/// The planted fault raises error 1242 for the row that WHERE removes.
const SPURIOUS: &str = "-- @fault error-for-filtered-row\n-- @table t hash(a)\n-- @table u hash(b)
CREATE TABLE t (a INT); CREATE TABLE u (b INT, c INT);
INSERT INTO t VALUES (1), (2); INSERT INTO u VALUES (1, 1), (2, 1), (3, 2);
SELECT (SELECT b FROM u WHERE c = t.a) FROM t WHERE a NOT IN (SELECT MIN(c) FROM u);";

#[test]
fn a_message_is_accepted_for_replay_until_it_is_removed() {
    let desk = Desk::new();
    desk.write("a.sql", SPURIOUS);
    desk.run("replay a.sql").exits(1);
    let marked = desk.run("known --message Subquery --reason planted --json").exits(0).json();
    assert_eq!(marked, serde_json::json!({ "known": true, "files": [], "messages": ["Subquery"] }));
    let finding = &desk.run("replay a.sql --json").exits(0).json()["findings"][0];
    assert_eq!((&finding["status"], &finding["known_message"]), (&"known".into(), &"Subquery".into()));
    desk.run("replay a.sql --corpus another").exits(1);
    desk.run("known --message Subquery --remove").exits(0);
    desk.run("replay a.sql").exits(1);
    desk.run("known --message Subquery --remove").exits(2).complains("is not known");
}

#[test]
fn a_message_excuses_no_wrong_answer() {
    let desk = Desk::new();
    // Every error has this word, and so has the right answer of the second case.
    desk.run("known --message error --message NULL").exits(0);
    desk.write("rows.sql", "-- @fault not-in-ignores-nulls\nSELECT 0 NOT IN (SELECT NULL), 'error'");
    desk.write(
        "missing.sql",
        "-- @fault null-scalar-folded\n-- @table t hash(a)\nCREATE TABLE t (a INT); INSERT INTO t VALUES (1), (2);
        SELECT (SELECT NULL FROM t)",
    );
    for (file, class) in [("rows.sql", "wrong-rows"), ("missing.sql", "missing-error")] {
        assert_eq!(desk.run(&format!("replay {file} --json")).exits(1).json()["findings"][0]["class"], class);
    }
}

#[test]
fn an_edit_keeps_the_rest_of_the_file() {
    let desk = Desk::new();
    let (first, last) =
        ("# Ours.\n[[known]]\nmessage = 'a' # why\n\n", "# About c.\n[[known]]\nmessage = 'c'\n");
    desk.write(FILE, format!("{first}[[known]]\nmessage = 'b'\nreason = 'x'\n\n{last}"));
    desk.run("known --message b --remove").exits(0);
    desk.run("known --message a").exits(0);
    assert_eq!(desk.read(FILE), format!("{first}{last}"));
    desk.run("known --message d missing.sql").exits(2);
    assert_eq!(desk.read(FILE), format!("{first}{last}"));
}

#[test]
fn a_bad_file_is_named_with_its_line_and_left_alone() {
    let desk = Desk::new();
    desk.write("a.sql", "SELECT 1");
    for (text, place) in [
        ("\n[[known]]\nmessage = ' '", ":2: the message is blank"),
        ("[[known]]\ntext = 'a'", ":2: unknown field"),
    ] {
        desk.write(FILE, text);
        desk.run("known --message a").exits(2).complains(&format!("{FILE}{place}"));
        for run in ["fuzz --cases 1 --json", "replay a.sql --json"] {
            let report = desk.run(run).exits(2).json();
            assert!(report["unreadable"][0].as_str().unwrap().contains(place), "{report}");
        }
        assert_eq!(desk.read(FILE), text);
    }
    Desk::new().run("known --message=").exits(2).complains("blank");
}
