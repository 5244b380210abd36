//! The plan, the shard statements and the rows of the worked examples behind each strategy.
//! After a change that is meant, run with `INSTA_UPDATE=always` and read the difference.

mod support;

use shardiff_planner::Strategy::{self, Apply, Derived, Domain, Semijoin};
use support::{Cluster, SHOP};

fn check(name: &str, queries: &[(Option<Strategy>, &str)]) {
    let file = format!("{}/tests/snapshots/{name}.snap", env!("CARGO_MANIFEST_DIR"));
    let script = Cluster::new(SHOP).script(queries).trim_end().to_owned() + "\n";
    if std::env::var_os("SHARDIFF_BLESS").is_some() {
        std::fs::write(&file, &script).unwrap();
    }
    let golden = std::fs::read_to_string(&file).unwrap();
    for (number, (line, expected)) in (1..).zip(script.lines().zip(golden.lines())) {
        assert_eq!(line, expected, "{file}:{number}; SHARDIFF_BLESS=1 rewrites it");
    }
    assert_eq!(script.lines().count(), golden.lines().count(), "{file}");
}

#[test]
fn routes() {
    check(
        "routes",
        &[
            (None, "SELECT age FROM users WHERE id = 1"),
            (None, "SELECT age FROM users WHERE id IN (1, 2, 3)"),
            (None, "SELECT id FROM users WHERE age = 20"),
            (None, "SELECT price FROM items WHERE id > 3"),
            (None, "SELECT guest FROM visits WHERE day = '2025-11-02'"),
            (None, "SELECT name FROM cities"),
            (None, "SELECT who FROM bans"),
            (None, "SELECT id, COUNT(*) FROM users GROUP BY id"),
            (None, "SELECT city, AVG(age), COUNT(DISTINCT age) FROM users GROUP BY city HAVING COUNT(*) > 1"),
            (None, "SELECT id FROM users ORDER BY age DESC LIMIT 2 OFFSET 1"),
            (
                None,
                "SELECT COUNT(*), age + 1, city FROM users WHERE id > 1 GROUP BY age + 1, city HAVING COUNT(*) > 0 ORDER BY 2 DESC LIMIT 2",
            ),
        ],
    );
}

#[test]
fn joins() {
    check(
        "joins",
        &[
            (None, "SELECT u.age, p.score FROM users u JOIN profiles p ON p.id = u.id WHERE u.id = 1"),
            (None, "SELECT u.age, p.score FROM users u JOIN profiles p ON p.id = u.id"),
            (None, "SELECT u.age, o.total FROM users u JOIN orders o ON o.buyer = u.id WHERE u.id = 1"),
            (
                None,
                "SELECT u.age, p.score, o.total FROM users u JOIN profiles p ON p.id = u.id JOIN orders o ON o.buyer = u.id WHERE u.id = 1",
            ),
            (
                None,
                "SELECT o.id FROM users u JOIN orders o ON o.buyer = u.id WHERE u.id = 1 AND o.total > u.age",
            ),
            (
                None,
                "SELECT u.id, i.id FROM users u JOIN orders o ON o.buyer = u.id JOIN items i ON i.price = o.total WHERE u.id = 2",
            ),
            (
                None,
                "SELECT u.age + o.total FROM users u, orders o, profiles p WHERE o.buyer = u.id AND p.id = u.id AND p.score > 5",
            ),
            (None, "SELECT u.id, p.id FROM users u LEFT JOIN profiles p ON u.id = 1 AND p.id = u.id"),
            (None, "SELECT u.id FROM users u LEFT JOIN orders o ON o.buyer = u.id WHERE o.id IS NULL"),
            (
                None,
                "SELECT u.id, o.id FROM users u LEFT JOIN (orders o LEFT JOIN profiles p ON p.id = o.buyer) ON p.id = u.id",
            ),
            (None, "SELECT c.name, u.id FROM cities c LEFT JOIN users u ON u.city = c.id"),
            (None, "SELECT p.id, COUNT(*) FROM users u LEFT JOIN profiles p ON p.id = u.id GROUP BY p.id"),
            (
                None,
                "SELECT d.n, p.score FROM (SELECT id, COUNT(*) n FROM users GROUP BY id) d JOIN profiles p ON p.id = d.id",
            ),
            (
                None,
                "SELECT u.city, o.total FROM users u JOIN orders o ON o.buyer = u.id ORDER BY u.city, o.total",
            ),
        ],
    );
}

#[test]
fn merged_subqueries() {
    check(
        "merge",
        &[
            (
                None,
                "SELECT id FROM users u WHERE EXISTS (SELECT 1 FROM profiles p WHERE p.id = u.id) AND u.id = 4",
            ),
            (None, "SELECT id, (SELECT score FROM profiles p WHERE p.id = u.id) FROM users u"),
            (None, "SELECT id FROM users WHERE id IN (SELECT id FROM profiles)"),
            (None, "SELECT id FROM users u WHERE city IN (SELECT u.id FROM cities u WHERE id > 10)"),
            (
                None,
                "(SELECT COUNT(*) n, u.city + 1 FROM users u JOIN profiles p ON p.id = u.id WHERE u.age > ANY (SELECT total FROM orders o WHERE o.id = u.id + 10) \
                GROUP BY u.city + 1 HAVING COUNT(*) > 0 ORDER BY 1 DESC, 2 LIMIT 3) UNION (SELECT COUNT(*), price FROM items GROUP BY price) ORDER BY n DESC, 2 LIMIT 2",
            ),
        ],
    );
}

#[test]
fn pulled_out_subqueries() {
    check(
        "pullout",
        &[
            (None, "SELECT age FROM users WHERE id = (SELECT 1 FROM dual)"),
            (None, "SELECT age FROM users WHERE id IN (SELECT buyer FROM orders)"),
            (None, "SELECT id FROM users WHERE age NOT IN (SELECT total FROM orders WHERE total > 99)"),
            (None, "SELECT id FROM users WHERE (id, age) IN (SELECT buyer, total FROM orders)"),
            (None, "SELECT id FROM users WHERE (id, age) = (SELECT buyer, total FROM orders WHERE id = 11)"),
            (None, "SELECT id FROM users WHERE EXISTS (SELECT 1 FROM orders WHERE total > 40)"),
            (None, "SELECT id FROM users WHERE age > ALL (SELECT total FROM orders WHERE total < 35)"),
            (None, "SELECT id, (SELECT total FROM orders) FROM users WHERE age > 99"),
            (
                Some(Strategy::Pullout),
                "SELECT id FROM users u WHERE id = 1 AND id IN (SELECT buyer FROM orders WHERE total IN (SELECT price FROM items WHERE price = u.age))",
            ),
            (
                Some(Apply),
                "SELECT id FROM users u WHERE u.id < 3 AND id IN (SELECT buyer FROM orders o WHERE o.total = u.age)",
            ),
            (
                Some(Apply),
                "SELECT id FROM users u WHERE age < (SELECT MAX(total) FROM orders o WHERE o.id = u.city + 2)",
            ),
        ],
    );
}

#[test]
fn semijoins_and_folding() {
    check(
        "semijoin",
        &[
            (None, "SELECT id FROM users WHERE city = (SELECT id FROM cities WHERE name LIKE 'R%')"),
            (Some(Semijoin), "SELECT id FROM users WHERE age IN (SELECT price FROM items WHERE id > 1)"),
            (Some(Semijoin), "SELECT id FROM users WHERE age NOT IN (SELECT price FROM items WHERE id > 1)"),
            (Some(Semijoin), "SELECT id FROM users WHERE EXISTS (SELECT 1 FROM orders)"),
            (None, "SELECT id FROM users u WHERE u.id IN (SELECT buyer FROM orders o WHERE o.buyer = u.id)"),
            (
                None,
                "SELECT id FROM users u WHERE u.age NOT IN (SELECT total FROM orders o WHERE o.buyer = u.id)",
            ),
            (None, "SELECT id FROM users u WHERE NOT EXISTS (SELECT 1 FROM orders o WHERE o.buyer = u.id)"),
            (None, "SELECT id FROM users u WHERE EXISTS (SELECT 1 FROM orders o WHERE o.total > u.age)"),
            (
                None,
                "SELECT id, (u.id, u.age) IN (SELECT buyer, total FROM orders o WHERE o.id > u.city) FROM users u",
            ),
            (
                None,
                "SELECT u.id FROM users u JOIN profiles p USING (id) WHERE u.age + p.score - 5 IN (SELECT total FROM orders o WHERE o.buyer = u.id AND o.id > p.score)",
            ),
            (None, "SELECT id, (SELECT COUNT(*) FROM orders) FROM users"),
            (None, "SELECT guest FROM visits WHERE day = (SELECT MAX(day) FROM visits)"),
        ],
    );
}

#[test]
fn derived_tables() {
    check(
        "derived",
        &[
            (None, "SELECT id FROM users u WHERE (SELECT total FROM orders o WHERE o.total = u.age) > 20"),
            (None, "SELECT id FROM users u WHERE (SELECT total FROM orders o WHERE o.buyer = u.id) > 20"),
            (
                None,
                "SELECT id FROM users u WHERE (SELECT DISTINCT buyer FROM orders o WHERE o.buyer = u.id) > 1",
            ),
            (None, "SELECT id, (SELECT COUNT(total) FROM orders o WHERE o.buyer = u.id) FROM users u"),
            (
                None,
                "SELECT id, (SELECT COUNT(*) + 1 FROM orders o WHERE o.buyer = u.id HAVING COUNT(*) <> 1) FROM users u",
            ),
            (
                None,
                "SELECT COUNT(*), city, (SELECT MIN(price) FROM items i WHERE i.id = COUNT(u.id)) FROM users u GROUP BY city",
            ),
            (
                Some(Derived),
                "SELECT COUNT(*) FROM items i JOIN users u ON i.id = (SELECT COUNT(*) FROM orders o WHERE o.buyer = u.id)",
            ),
            (
                None,
                "SELECT id, (SELECT total FROM orders o WHERE o.buyer = u.id ORDER BY total LIMIT 1) FROM users u",
            ),
            (
                None,
                "SELECT id, (SELECT total FROM orders o WHERE o.buyer = u.id ORDER BY total LIMIT 1 OFFSET 1) FROM users u",
            ),
        ],
    );
}

#[test]
fn domains() {
    check(
        "domain",
        &[
            (None, "SELECT id, (SELECT COUNT(*) FROM orders o WHERE o.total < u.age) FROM users u"),
            (
                None,
                "SELECT u.id, d.total FROM users u LEFT JOIN LATERAL (SELECT total FROM orders o WHERE o.total > u.age ORDER BY total LIMIT 1) d ON 1",
            ),
            (
                Some(Domain),
                "SELECT id FROM users u WHERE u.age IN (SELECT total FROM orders WHERE buyer = u.id UNION SELECT price FROM items WHERE id = u.id)",
            ),
        ],
    );
}
