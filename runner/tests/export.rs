//! `shardiff export --to vt`.

mod support;

use serde_json::{Value, json};
use support::{BOATS, Desk};

fn keyspaces(desk: &Desk) -> Value {
    serde_json::from_str::<Value>(&desk.read("out/vschema.json")).unwrap()["keyspaces"].take()
}

/// The lines of a test after those that every test starts with, without its comments.
fn body(desk: &Desk, name: &str) -> Vec<String> {
    let text =
        desk.read(&format!("out/{name}.test")).replace(" CHARSET utf8mb4 COLLATE utf8mb4_0900_ai_ci", "");
    let lines = text.lines().skip_while(|line| *line != "USE sharded;").skip(1);
    lines.filter(|line| !line.is_empty() && !line.starts_with('#')).map(String::from).collect()
}

#[test]
fn each_layout_has_its_place_in_the_vschema_and_its_statements() {
    let desk = Desk::new();
    desk.write(
        "a.sql",
        "-- @table t lookup(s)\n-- @table u unsharded\n-- @table r reference
        CREATE TABLE t (id INT, s CHAR(9)); CREATE TABLE u (a INT); CREATE TABLE r (b INT);
        INSERT INTO t VALUES (1, ';\\n--skip'); INSERT INTO u VALUES (2); INSERT INTO r VALUES (3);
        SELECT id\nFROM t, u, r;",
    );
    let written = desk.run("export a.sql --to vt -o out --json").exits(0).json();
    assert_eq!(written, json!({"files": ["out/a.test", "out/vschema.json"], "caveats": []}));
    assert_eq!(
        body(&desk, "a"),
        [
            "CREATE TABLE t (id INT, s CHAR(9));",
            "CREATE TABLE unsharded.t_lookup (k CHAR(9), ksid VARBINARY(16));",
            "CREATE TABLE unsharded.u (a INT);",
            "CREATE TABLE r (b INT);",
            "--wait_authoritative t sharded",
            "--wait_authoritative u unsharded",
            "--wait_authoritative r sharded",
            r"INSERT INTO t (id, s) VALUES (1, ';\n--skip');",
            "INSERT INTO unsharded.u (a) VALUES (2);",
            "--reference",
            "INSERT INTO r (b) VALUES (3);",
            "SELECT id FROM t, unsharded.u, r;",
            "DROP TABLE t;",
            "DROP TABLE unsharded.t_lookup;",
            "DROP TABLE unsharded.u;",
            "DROP TABLE r;",
        ]
    );
    let params = json!({"table": "unsharded.t_lookup", "from": "k", "to": "ksid", "ignore_nulls": "true"});
    assert_eq!(
        keyspaces(&desk),
        json!({
            "sharded": {
                "sharded": true,
                "vindexes": {"xxhash": {"type": "xxhash"}, "t_lookup": {"type": "lookup", "owner": "t", "params": params}},
                "tables": {
                    "t": {"column_vindexes": [{"column": "id", "name": "xxhash"}, {"column": "s", "name": "t_lookup"}]},
                    "r": {"type": "reference"},
                },
            },
            "unsharded": {"sharded": false, "tables": {"u": {}, "t_lookup": {}}},
        })
    );
}

#[test]
fn clashing_files_and_tables_get_names_of_their_own() {
    let desk = Desk::new();
    desk.write("one/a.sql", "-- @table t hash(a)\nCREATE TABLE t (a INT); SELECT a FROM t;");
    desk.write("two/a.sql", "-- @table t unsharded\nCREATE TABLE t (b INT); SELECT t.b FROM t, t t_2;");
    desk.run("export one two --to vt -o out").exits(0);
    assert!(body(&desk, "a").contains(&"SELECT a FROM t;".into()));
    assert!(body(&desk, "a-2").contains(&"SELECT t_3.b FROM unsharded.t_3, unsharded.t_3 t_2;".into()));
    assert_eq!(keyspaces(&desk)["unsharded"]["tables"], json!({"t_3": {}}));
}

#[test]
fn an_error_is_announced_and_a_write_is_read_back_on_tables_of_its_own() {
    let desk = Desk::new();
    desk.write(
        "a.sql",
        "-- @table t hash(a)\nCREATE TABLE t (a INT); INSERT INTO t VALUES (1), (2); SELECT (SELECT a FROM t);",
    );
    desk.write(
        "b.sql",
        "-- @table t hash(a)\n-- @via parameters\nCREATE TABLE t (a INT); DELETE FROM t WHERE a = 1;",
    );
    desk.run("export a.sql b.sql --to vt -o out")
        .exits(0)
        .complains("b.sql:3: vt sends the statement as text");
    assert_eq!(body(&desk, "a")[3..5], ["--error", "SELECT (SELECT a FROM t);"]);
    assert_eq!(body(&desk, "b")[2..4], ["DELETE FROM t_2 WHERE a = 1;", "SELECT * FROM t_2;"]);
}

#[test]
fn a_finding_that_vt_cannot_see_is_pointed_out() {
    let desk = Desk::new();
    desk.write("a.sql", "-- @signature wrong-order:order union\nSELECT 1 UNION SELECT 2 ORDER BY 1;");
    desk.write("b.sql", "-- @signature spurious-error:error-1054\nSELECT (SELECT 1 UNION SELECT 2);");
    desk.write("c.sql", "-- @signature missing-error:missing-1242\nSELECT (SELECT 1 UNION SELECT 2);");
    assert_eq!(
        desk.run("export a.sql b.sql c.sql --to vt -o out --json").exits(0).json()["caveats"],
        json!([
            "a.sql:2: vt takes rows in any order, so it will not see this finding",
            "b.sql:2: vt takes any error for the expected one, so it will not see this finding",
        ])
    );
}

#[test]
fn nothing_is_written_if_a_file_would_be_replaced_or_a_case_is_bad() {
    let desk = Desk::new();
    desk.write("a.sql", BOATS);
    desk.write("theirs/vschema.json", "{}");
    desk.run("export a.sql --to vt -o theirs").exits(2).complains("vschema.json: the export would replace");
    assert!(desk.read("theirs/vschema.json") == "{}" && !desk.path("theirs/a.test").exists());
    desk.run("export a.sql --to vt -o a.sql").exits(2).complains("needs a folder");

    for (case, complaint) in [
        (
            "-- @table r reference\nCREATE TABLE r (a INT);\nDELETE FROM r;",
            "bad.sql:3: it writes to a reference",
        ),
        ("SELECT 1 AS `a;\nb`;", "bad.sql:1: a name has a line break"),
        ("SELECT * FROM other.t;", "bad.sql:1"),
    ] {
        desk.write("bad.sql", case);
        desk.run("export a.sql bad.sql --to vt -o out").exits(2).complains(complaint);
        assert!(!desk.path("out").exists());
    }

    // The same export may be made again, beside other files.
    desk.write("out/notes.txt", "mine");
    (0..2).for_each(|_| drop(desk.run("export a.sql --to vt -o out").exits(0)));
    assert_eq!(desk.read("out/notes.txt"), "mine");
}
