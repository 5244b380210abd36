//! Small files that would take exponential or quadratic time. None of these tests would end otherwise.

mod support;

use serde_json::json;
use support::{Desk, verdicts};

const TABLE: &str = "-- @table t hash(a)\nCREATE TABLE t (a INT PRIMARY KEY, b INT, s VARCHAR(9));\n";

fn nested(level: &str, depth: usize) -> String {
    let query = (0..depth).fold("SELECT a, s FROM t".to_string(), |inner, _| level.replace("{}", &inner));
    format!("{TABLE}INSERT INTO t VALUES (1, 1, 'x');\n{query}")
}

fn repeated(rows: usize, statement: &str) -> String {
    (0..rows).map(|number| statement.replace('#', &number.to_string()) + ";\n").collect()
}

#[test]
fn derived_tables_that_double_an_expression_are_answered() {
    let desk = Desk::new();
    for (level, answer) in [
        ("SELECT a + a AS a FROM ({}) d", 1_i64 << 40),
        ("SELECT a + a AS a FROM ({}) d WHERE a > 0", 1 << 40),
        ("SELECT IF(a > 0, a, -a) AS a FROM ({}) d", 1),
        ("SELECT (SELECT d.a + d.a) AS a FROM ({}) d", 1 << 40),
    ] {
        let case = format!("{};\n-- @expect 1 row\n-- @row ({answer})\n", nested(level, 40));
        assert_eq!(verdicts(&desk.run_with_input("replay - --json", &case).json()), [1, 0, 0, 0], "{level}");
    }
}

#[test]
fn subqueries_that_would_be_copied_at_each_level_get_a_verdict() {
    for level in [
        "({} > ALL (SELECT b FROM t))",
        "(SELECT {} AS z FROM t ORDER BY z LIMIT 1)",
        "(SELECT {} FROM t WHERE a = 1 GROUP BY 1)",
        "(SELECT RANK() OVER (ORDER BY {}) FROM t WHERE a = 1)",
    ] {
        let value = (0..30).fold("a".to_string(), |inner, _| level.replace("{}", &inner));
        let case = format!("{TABLE}INSERT INTO t VALUES (1, 1, ''), (2, 2, ''); SELECT {value} FROM t");
        let [agree, mismatch, unsupported, inconclusive] =
            verdicts(&Desk::new().run_with_input("replay - --json", &case).json());
        assert_eq!((mismatch, agree + unsupported + inconclusive), (0, 1), "{level}");
    }
}

#[test]
fn a_string_that_doubles_is_refused() {
    let case = nested("SELECT CONCAT(s, s) AS s FROM ({}) d", 40);
    let [agree, mismatch, ..] =
        verdicts(&Desk::new().run_with_input("replay - --json", &case).exits(2).json());
    assert_eq!((agree, mismatch), (0, 0));
}

#[test]
fn thousands_of_writes_to_single_rows_are_run() {
    let script = [
        repeated(3000, "INSERT INTO t VALUES (#, #, 'k#')"),
        repeated(3000, "UPDATE t SET b = b + 1 WHERE a = #"),
        repeated(1000, "DELETE FROM t WHERE s = 'K#' AND b > 500"),
        repeated(100, "UPDATE t SET a = -1 - a WHERE # = a"),
        "INSERT INTO t VALUES (0, 0, 'again');\n".into(),
    ];
    let case = format!("{TABLE}{}SELECT COUNT(*), SUM(b), MIN(a) FROM t", script.concat());
    let deleted: i64 = (501..=1000).sum();
    let rows = Desk::new().run_with_input("run - --json", &case).exits(0).json()["rows"].take();
    assert_eq!(rows, json!([[2501, 3000 * 3001 / 2 - deleted, -100]]));
}

#[test]
fn a_write_to_one_row_still_meets_the_keys_of_the_others() {
    let rows = "INSERT INTO t VALUES (1, 1, 'x'), (2, 2, 'y'), (3, 3, 'z'); DELETE FROM t WHERE a = 1;";
    let case = format!("{TABLE}{rows}\nUPDATE t SET a = 3 WHERE a = 2; SELECT 1");
    Desk::new().run_with_input("run -", &case).exits(2).complains(":4:1").complains("1062");
}

#[test]
fn a_file_that_goes_over_its_rows_too_often_is_refused_with_the_limit() {
    let rewritten =
        repeated(3000, "INSERT INTO t VALUES (#, #, '')") + &repeated(3000, "UPDATE t SET b = 0 WHERE a < 0");
    for script in [rewritten, repeated(3000, "INSERT INTO t VALUES (#, #, ''); SELECT COUNT(*) FROM t")] {
        let case = format!("{TABLE}{script}SELECT 1");
        Desk::new().run_with_input("replay -", &case).exits(2).complains("the limit is 1000000 rows");
    }
}
