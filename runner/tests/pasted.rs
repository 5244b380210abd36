//! What a pasted bug report holds is read as MySQL would run it.

mod support;

use serde_json::{Value, json};
use support::{Desk, verdicts};

const PORTS: &str = "CREATE TABLE ports (id INT PRIMARY KEY, depth INT);
INSERT INTO ports VALUES (1, 3), (2, 5);
";

#[track_caller]
fn answer(text: &str) -> Value {
    let desk = Desk::new();
    desk.run_with_input("replay - --strict", text).exits(0);
    desk.run_with_input("run - --json", text).exits(0).json()["rows"].take()
}

#[test]
fn the_set_up_may_compute_and_change_its_rows() {
    for (set_up, depths) in [
        ("INSERT INTO ports VALUES (1 + 2, CHAR_LENGTH(CONCAT('a', 'b')))", json!([[3], [5], [2]])),
        ("INSERT IGNORE INTO ports VALUES (2, 0), (3, 7)", json!([[3], [5], [7]])),
        ("REPLACE INTO ports VALUES (2, 0), (3, 7)", json!([[3], [0], [7]])),
        ("UPDATE ports SET depth = depth * 2 WHERE id = 2", json!([[3], [10]])),
        ("DELETE FROM ports WHERE depth < 4", json!([[5]])),
    ] {
        assert_eq!(
            answer(&format!("{PORTS}{set_up};\nSELECT depth FROM ports ORDER BY id")),
            depths,
            "{set_up}"
        );
    }
}

#[test]
fn the_clock_stands_still() {
    let text = "CREATE TABLE log (at DATETIME, day DATE DEFAULT (CURDATE()));
        INSERT INTO log (at) VALUES (NOW() - INTERVAL 1 DAY);
        SELECT at, day FROM log WHERE at < NOW()";
    assert_eq!(answer(text), json!([["2026-01-14 12:00:00", "2026-01-15"]]));
}

#[test]
fn a_view_sees_later_rows_and_a_copy_does_not() {
    let text = format!(
        "{PORTS}CREATE VIEW deep (port) AS SELECT id FROM ports WHERE depth > 4;
        CREATE TABLE copy AS SELECT id FROM ports WHERE depth > 4;
        INSERT INTO ports VALUES (3, 9);
        SELECT port, port IN (SELECT id FROM copy) FROM deep ORDER BY 1"
    );
    assert_eq!(answer(&text), json!([[2, 1], [3, 0]]));
}

#[test]
fn names_may_have_the_files_own_database() {
    let text = format!(
        "CREATE DATABASE sea; USE sea; {PORTS}SELECT sea.ports.id FROM sea.ports WHERE depth = (SELECT MAX(depth) FROM `sea`.ports)"
    );
    assert_eq!(answer(&text), json!([[2]]));
}

#[test]
fn each_execute_is_a_case_with_its_own_parameters() {
    let text = format!(
        "{PORTS}PREPARE s FROM 'SELECT id, ''?'' FROM ports WHERE depth IN (SELECT depth FROM ports WHERE id > ?)';
        SET @n = 0; EXECUTE s USING @n; SET @n = 1; EXECUTE s USING @n; DEALLOCATE PREPARE s;"
    );
    assert_eq!(answer(&text), json!([[2, "?"]]));
    assert_eq!(verdicts(&Desk::new().run_with_input("replay - --json", &text).json()), [2, 0, 0, 0]);
}

#[test]
fn an_issue_is_read_for_its_sql_fences() {
    let text = format!(
        "### It's wrong; see below\n\n```sql\n{PORTS}```\nThen:\n\n```\nmysql> SELECT depth FROM ports\n    -> WHERE id = (SELECT 2);\n\
         +-------+\n| depth |\n+-------+\n|     3 |\n+-------+\n1 row in set (0.00 sec)\n```\n\n\
         ```json\n{{\"sharded\": true}}\n```\n```sql\nEXPLAIN FORMAT=TREE SELECT 1 FROM ports\n```\n"
    );
    assert_eq!(answer(&text), json!([[5]]));
}
