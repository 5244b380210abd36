//! What the binder rejects, and what expressions come to. The expected values are MySQL 9.7's.

mod support;

use shardiff_model::row_literal;
use shardiff_planner::Strategy;
use support::{Cluster, SHOP};

#[test]
fn invalid_queries_get_mysqls_codes() {
    let cluster = Cluster::new(SHOP);
    for (code, query) in [
        (1054, "SELECT nope FROM users"),
        (1054, "SELECT 1 FROM users u, (SELECT u.id) d"),
        (1054, "SELECT 1 FROM users u JOIN (orders o JOIN items i ON i.id = u.id)"),
        (1054, "SELECT city FROM users GROUP BY city HAVING age > 1"),
        (1052, "SELECT id FROM users, orders"),
        (1146, "SELECT 1 FROM nope"),
        (1066, "SELECT 1 FROM users, users"),
        (1060, "SELECT 1 FROM (SELECT id, id FROM users) d"),
        (1241, "SELECT (SELECT id, age FROM users)"),
        (1241, "SELECT (1, 2) IN (SELECT id FROM users)"),
        (1241, "SELECT (1, 2) > ANY (SELECT id, age FROM users)"),
        (1235, "SELECT 1 IN (SELECT id FROM users LIMIT 1)"),
        (1222, "SELECT 1 UNION SELECT 1, 2"),
        (1111, "SELECT 1 FROM users WHERE COUNT(*) > 1"),
        (1055, "SELECT age FROM users GROUP BY city"),
        (1140, "SELECT age, COUNT(*) FROM users"),
        (3065, "SELECT DISTINCT city FROM users ORDER BY age"),
        (3593, "SELECT 1 FROM users WHERE RANK() OVER () = 1"),
        (1235, "SELECT city FROM users GROUP BY city WITH ROLLUP"),
    ] {
        assert_eq!(cluster.rejection(query).map(|failure| failure.code().0), Some(code), "{query}");
    }
}

#[test]
fn expressions_have_mysqls_values_at_the_gateway_and_on_a_shard() {
    let mut cluster = Cluster::new(SHOP);
    for (exprs, expected) in [
        (
            "2 / 3, 1 / 3 * 3, 1.00 / 3.0, 1 / 0, -7 DIV 2, -7 % 2, 5.5 % 2",
            "(0.6667, 0.9999, 0.333333, NULL, -3, -1, 1.5)",
        ),
        (
            "ROUND(2.5), ROUND(-2.5), ROUND(15, -1), TRUNCATE(1.29, 1), CEIL(-1.5), CAST('1.7' AS SIGNED)",
            "(3, -3, 20, 1.2, -1, 1)",
        ),
        (
            "'a' = 'Á', 'a' = 'a ', 'a' COLLATE utf8mb4_bin = 'a ', '10' > 9, '10' > '9', '1x' + 1",
            "(1, 0, 1, 1, 0, 2e0)",
        ),
        ("'ab' LIKE 'A_', 'a%' LIKE 'a|%' ESCAPE '|', 'abcbd' LIKE '%b_', 'a ' LIKE 'a'", "(1, 1, 1, 0)"),
        (
            "SUBSTRING('héllo', -4, 2), SUBSTRING('abc', 0), LPAD('a', 3, 'xy'), CONCAT(1.50, 'a'), CONCAT_WS('-', 1, NULL, '')",
            "('él', '', 'xya', '1.50a', '1-')",
        ),
        (
            "DATE '2024-01-31' + INTERVAL 1 MONTH, DATE '2024-01-31' - INTERVAL 1 HOUR, DATEDIFF('2024-03-01', '2024-02-01')",
            "('2024-02-29', '2024-01-30 23:00:00', 29)",
        ),
        (
            "NULL <=> NULL, (1, NULL) = (2, 2), (1, NULL) < (1, 2), 1 IN (2, NULL), 1 XOR 1 AND 0, !1 + 1",
            "(1, 0, NULL, NULL, 1, 1)",
        ),
    ] {
        for from in ["", " FROM bans"] {
            assert_eq!(
                row_literal(&cluster.run(&format!("SELECT {exprs}{from}"), None).outcome.unwrap()[0]),
                expected,
                "{exprs}{from}"
            );
        }
    }
}

#[test]
fn every_strategy_answers_the_rarer_forms() {
    let mut cluster = Cluster::new(SHOP);
    for (query, expected) in [
        ("SELECT AVG(id) * 3 FROM orders WHERE id IN (11, 12, 14)", "(37.0000)"),
        (
            "SELECT city FROM users GROUP BY city HAVING AVG(id / 3) = (SELECT AVG(id / 3) FROM users WHERE city = 10)",
            "(10)",
        ),
        ("SELECT age, COUNT(*) FROM users WHERE id = 1 GROUP BY id", "(30, 1)"),
        ("SELECT age AS years, (SELECT years + 1) FROM users WHERE id = 1", "(30, 31)"),
        ("SELECT * FROM profiles RIGHT JOIN users USING (id) WHERE id = 3", "(3, 20, NULL, NULL)"),
        (
            "SELECT (SELECT id, age FROM users WHERE id = 1) = (SELECT buyer, total FROM orders WHERE id = 11)",
            "(1)",
        ),
        ("SELECT price FROM items EXCEPT ALL SELECT total FROM orders", "(30)"),
        ("WITH c (n) AS (SELECT COUNT(*) FROM users) SELECT a.n + b.n FROM c a, c b", "(8)"),
        (
            "SELECT SUM(price) OVER w FROM items WINDOW w AS (ORDER BY id ROWS 1 PRECEDING) ORDER BY id DESC LIMIT 1",
            "(80)",
        ),
        (
            "SELECT column_1 FROM (VALUES ROW(1, 2), ROW(3, 4)) v WHERE column_0 IN (SELECT who FROM bans)",
            "(4)",
        ),
    ] {
        for forced in Strategy::all().map(Some).chain([None]) {
            let rows = cluster.run(query, forced).outcome.unwrap();
            assert_eq!(
                rows.iter().map(|row| row_literal(row)).collect::<String>(),
                expected,
                "{query} forcing {forced:?}"
            );
        }
    }
}
