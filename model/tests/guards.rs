//! A statement is sent to a server only if it has an ast. These must have none, wherever they stand.

use shardiff_model::Statement;

/// Each has a hole, within something that shardiff passes on without understanding it, or within a write.
const HOSTS: [&str; 14] = [
    "SELECT GROUP_CONCAT({} ORDER BY a SEPARATOR '-') FROM t",
    "SELECT GROUP_CONCAT(a ORDER BY {}) FROM t",
    "SELECT LAG(a, 1, {}) OVER (ORDER BY a) FROM t",
    "SELECT LAG(a) OVER w FROM t WINDOW w AS (PARTITION BY {} ORDER BY a)",
    "SELECT COUNT(*) FROM t GROUP BY a, {} WITH ROLLUP",
    "WITH RECURSIVE r (n) AS (SELECT 1 UNION ALL SELECT {} FROM r WHERE n < 3) SELECT n FROM r",
    "SELECT JSON_EXTRACT({}, '$.a') FROM t",
    "SELECT * FROM JSON_TABLE({}, '$[*]' COLUMNS (a INT PATH '$')) j",
    "SELECT CAST({} AS JSON) REGEXP 'a' FROM t",
    "SELECT TRIM(LEADING {} FROM s) FROM t",
    "INSERT INTO t VALUES ({})",
    "INSERT INTO t SELECT {} FROM u",
    "UPDATE t SET a = {}",
    "DELETE FROM t WHERE a = {}",
];

const REACHING_OUT: [&str; 22] = [
    "LOAD_FILE('a')",
    "`load_file`('a')",
    "(SELECT 1 INTO OUTFILE 'a')",
    "(SELECT a FROM other.t)",
    "(SELECT 1 FROM information_schema.tables)",
    "other.f(1)",
    "other.md5(1)",
    "SLEEP(1)",
    "`SLEEP`(1)",
    "BENCHMARK(9, 1)",
    "GET_LOCK('a', 1)",
    "RELEASE_ALL_LOCKS()",
    "@@hostname",
    "@a",
    "(@a := 1)",
    "USER()",
    "CURRENT_USER",
    "current_role",
    "UTC_TIME",
    "RAND()",
    "some_udf(1)",
    "1 /*! + SLEEP(1) */",
];

fn is_sent(text: &str) -> bool {
    Statement::parse(text).ast().is_ok()
}

#[test]
fn nothing_that_reaches_out_of_the_database_is_sent() {
    for host in HOSTS {
        assert!(is_sent(&host.replace("{}", "ABS(1)")), "{host}");
        for guest in REACHING_OUT {
            let text = host.replace("{}", guest);
            assert!(!is_sent(&text), "{text}");
        }
    }
}

#[test]
fn nor_is_a_statement_that_does_so_as_a_whole() {
    for text in [
        "SELECT MD5(a) FROM other.t",
        "SELECT MD5(a) FROM t INTO OUTFILE 'a'",
        "SELECT MD5(a) FROM t; DROP TABLE t",
        "SELECT /*+ SET_VAR(max_execution_time = 0) */ MD5(a) FROM t",
        "INSERT INTO other.t VALUES (1)",
        "UPDATE other.t SET a = 1",
        "UPDATE t JOIN other.u ON 1 SET t.a = 1",
        "DELETE FROM other.t",
        "DELETE other.t FROM t",
    ] {
        assert!(!is_sent(text), "{text}");
    }
}

#[test]
fn what_is_refused_is_named() {
    let statement = Statement::parse("SELECT GROUP_CONCAT(GET_LOCK('a', 1)) FROM t");
    assert!(statement.ast().unwrap_err().to_string().contains("GET_LOCK"));
}
