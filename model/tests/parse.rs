//! Reading and printing MySQL text.

use shardiff_model::sql::{ParseError, parse_query};

fn reprint(text: &str) -> String {
    let query = parse_query(text).unwrap_or_else(|error| panic!("{text}: {error}"));
    let printed = query.to_string();
    assert_eq!(parse_query(&printed).as_ref(), Ok(&query), "{printed}");
    printed
}

#[test]
fn operators_bind_as_they_do_in_mysql() {
    for (text, meaning) in [
        ("a XOR b AND c", "a XOR (b AND c)"),
        ("a OR b XOR c", "a OR (b XOR c)"),
        ("a XOR b = c", "a XOR (b = c)"),
        ("!a = b", "(NOT a) = b"),
        ("!a + 1", "(NOT a) + 1"),
        ("NOT a = b", "NOT (a = b)"),
        ("a = b IN (1, 2)", "a = (b IN (1, 2))"),
        ("a = b LIKE c", "a = (b LIKE c)"),
        ("a = b BETWEEN c AND d", "a = (b BETWEEN c AND d)"),
        ("a = b IS NULL", "(a = b) IS NULL"),
        ("a IS NULL = b", "(a IS NULL) = b"),
        ("a DIV b * c + d", "((a DIV b) * c) + d"),
        ("a MOD b + MOD(c, d)", "(a % b) + (c % d)"),
        ("a || b && c", "a OR (b AND c)"),
        ("-a * b", "(-a) * b"),
        ("NOT EXISTS (SELECT 1) = a", "NOT (EXISTS (SELECT 1) = a)"),
        ("a IN ((SELECT 1))", "a IN (SELECT 1)"),
        (
            "a + INTERVAL 1 DAY - INTERVAL b + 1 MONTH",
            "DATE_SUB(DATE_ADD(a, INTERVAL 1 DAY), INTERVAL (b + 1) MONTH)",
        ),
    ] {
        assert_eq!(reprint(&format!("SELECT {text}")), reprint(&format!("SELECT {meaning}")), "{text}");
    }
}

#[test]
fn printing_keeps_what_was_written() {
    for text in [
        "SELECT DISTINCT a, b AS `order` FROM t x, u LEFT JOIN v USING (a) WHERE a <=> 'it''s' LIMIT 2 OFFSET 1",
        "WITH c (n) AS (SELECT 1) SELECT * FROM c JOIN LATERAL (SELECT c.n) d ON 1",
        "(SELECT 1 UNION SELECT 2) INTERSECT (SELECT a FROM t ORDER BY a LIMIT 1)",
        "SELECT ((SELECT 1 LIMIT 1) UNION SELECT 2), a > ALL ((SELECT 1 UNION SELECT 2) EXCEPT SELECT 3)",
        "SELECT (SELECT 1) UNION SELECT a IN ((SELECT 1 UNION SELECT 2) EXCEPT SELECT 3)",
        "SELECT RANK() OVER (PARTITION BY a ORDER BY b DESC), a - -1, -(-a) FROM t",
        "SELECT top, view, t.date, value FROM sample t WHERE (a, b) <> ALL (SELECT 1, 2)",
        "SELECT a FROM t LEFT JOIN (u JOIN v ON u.a = v.a) ON t.a = u.a NATURAL JOIN w",
    ] {
        assert_eq!(reprint(text), text);
    }
}

#[test]
fn what_could_leave_the_database_is_refused() {
    for text in [
        "SELECT * FROM mysql.user",
        "SELECT other.t.a FROM t",
        "SELECT sys.format_bytes(1)",
        "SELECT 1 INTO OUTFILE 'x'",
        "SELECT load_file('x')",
        "SELECT 1; DROP TABLE t",
        "SELECT 1 /*!, 2 */",
        "SELECT 1 /*M!, 2 */",
        "SELECT @@datadir",
    ] {
        assert!(matches!(parse_query(text), Err(ParseError::Unsafe(_))), "{text}: {:?}", parse_query(text));
    }
}

#[test]
fn what_is_not_done_is_named() {
    let error = parse_query("SELECT SLEEP(1)").unwrap_err();
    assert_eq!(error.to_string(), "not supported: the function SLEEP");
}

#[test]
fn a_syntax_error_has_its_place() {
    assert!(matches!(parse_query("SELECT 1,\n  2 +* 3"), Err(ParseError::Syntax { line: 2, column: 6, .. })));
}

#[test]
fn huge_queries_are_refused_before_they_are_parsed() {
    for text in [
        format!("SELECT {}1{}", "(".repeat(100_000), ")".repeat(100_000)),
        format!("SELECT 1{}", " + 1".repeat(100_000)),
        format!("SELECT {}1", "NOT ".repeat(100_000)),
        format!("SELECT 1{}", " UNION SELECT 1".repeat(50_000)),
        format!("SELECT 1 FROM t{}", ", t".repeat(100)),
    ] {
        assert!(matches!(parse_query(&text), Err(ParseError::TooLarge(_))), "{text:.40}");
    }
}
