//! Nothing that is wrong passes in silence: invalid queries, statements that would be dropped, and
//! simplifications that the planner and the oracle share.

mod support;

use serde_json::json;
use support::{Desk, verdicts};

const PORTS: &str = "CREATE TABLE ports (depth INT);\nINSERT INTO ports VALUES (3), (5);\n";

#[test]
fn an_invalid_query_is_bad_input_unless_the_case_records_its_error() {
    let desk = Desk::new();
    let typo = format!("{PORTS}SELECT dept FROM ports WHERE depth IN (SELECT depth FROM ports);");
    desk.write("one.sql", &typo);
    for command in ["replay one.sql", "replay one.sql --strict", "replay one.sql --bless", "shrink one.sql"] {
        desk.run(command).exits(2).complains("one.sql:3:8").complains("did you mean depth?");
    }
    desk.write("two.sql", typo.replace("FROM ports)", "FROM prots)"));
    let ran = desk.run("replay two.sql --json").exits(2).complains("did you mean ports?");
    assert_eq!(ran.json()["findings"], json!([]));
    desk.write("meant.sql", typo + "\n-- @expect error 1054\n");
    desk.run("replay meant.sql --strict").exits(0);
}

#[test]
fn a_report_with_typos_blames_nobody() {
    for (text, place, meant) in [
        (include_str!("files/one-typo.sql"), ":4:8", "did you mean id?"),
        (include_str!("files/two-typos.sql"), ":4:51", "did you mean boats?"),
    ] {
        let ran = Desk::new()
            .run_with_input("replay - --strict --json", text)
            .exits(2)
            .complains(place)
            .complains(meant);
        assert_eq!(verdicts(&ran.json()), [0; 4]);
    }
}

#[test]
fn a_setting_is_honoured_or_refused_by_name() {
    let desk = Desk::new();
    let limited = format!("{PORTS}SET sql_select_limit = 1; SELECT depth FROM ports ORDER BY 1 DESC");
    assert_eq!(desk.run_with_input("run - --json", &limited).exits(0).json()["rows"], json!([[5]]));
    for (statement, name) in [
        ("SET div_precision_increment = 9", "div_precision_increment"),
        ("SET sql_mode = 'NO_UNSIGNED_SUBTRACTION'", "NO_UNSIGNED_SUBTRACTION"),
        ("SET some_new_variable = 1", "some_new_variable"),
        ("RENAME TABLE ports TO docks", "RENAME"),
    ] {
        let text = format!("{PORTS}{statement};\nSELECT depth FROM ports");
        desk.run_with_input("replay -", &text).exits(2).complains(name).complains(":3:");
    }
}

#[test]
fn agreement_on_what_neither_side_has_exactly_is_inconclusive() {
    let desk = Desk::new();
    for query in [
        "SELECT 'ｱ' = 'ア'",
        "SELECT MINUTE('2024-02-29')",
        "SELECT COALESCE(a, 1) FROM (SELECT NULL AS a UNION ALL SELECT NULL) t",
        "SELECT COALESCE((SELECT a FROM (SELECT NULL AS a) t), 0)",
        "SELECT COALESCE((SELECT NULL UNION SELECT NULL), 0)",
        "SELECT DATE '0001-01-01' - INTERVAL 1 DAY",
        "SELECT 0 UNION ALL SELECT IFNULL(NULL = 0, a) FROM (SELECT MAX(NULL) AS a) t",
    ] {
        assert_eq!(verdicts(&desk.run_with_input("replay - --json", query).json()), [0, 0, 0, 1], "{query}");
    }
}

#[test]
fn a_server_that_keeps_an_averages_digits_in_a_wider_union_is_not_blamed() {
    let case = "CREATE TABLE t (a INT); INSERT INTO t VALUES (1), (0), (0);
SELECT 0 UNION ALL SELECT AVG(a) FROM t UNION ALL SELECT 0.123456789;
-- @expect 3 rows
-- @row (0)
-- @row (0.333333333)
-- @row (0.123456789)
";
    Desk::new().run_with_input("replay -", case).exits(0);
}
