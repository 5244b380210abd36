//! How the time and the memory of `shardiff run` grow with the rows, for cross-shard subqueries
//! that are correlated by an equality.

mod support;

use support::{quickest, shardiff};

const QUERIES: [(&str, &str); 6] = [
    ("EXISTS", "SELECT id FROM a WHERE EXISTS (SELECT 1 FROM b WHERE b.k = a.k AND b.v > 90)"),
    ("NOT IN", "SELECT id FROM a WHERE v NOT IN (SELECT v FROM b WHERE b.k = a.k)"),
    ("COUNT", "SELECT id, (SELECT COUNT(*) FROM b WHERE b.k = a.k) FROM a"),
    ("> ALL", "SELECT id FROM a WHERE v > ALL (SELECT v FROM b WHERE b.k = a.k)"),
    ("top-1", "SELECT id, (SELECT v FROM b WHERE b.k = a.k ORDER BY v DESC, id LIMIT 1) FROM a"),
    ("scalar", "SELECT id, (SELECT v FROM b WHERE b.id = a.k) FROM a"),
];

fn case(rows: usize, query: &str) -> String {
    let mut text = String::from(
        "CREATE TABLE a (id INT PRIMARY KEY, k INT, v INT);\nCREATE TABLE b (id INT PRIMARY KEY, k INT, v INT);\n",
    );
    for (table, salt) in [("a", 7), ("b", 13)] {
        for first in (0..rows).step_by(1000) {
            let values: Vec<String> = (first..first + 1000)
                .map(|id| format!("({id}, {}, {})", id * salt / 3 % (rows / 3), id * 31 * salt % 101))
                .collect();
            text += &format!("INSERT INTO {table} VALUES {};\n", values.join(", "));
        }
    }
    text + query
}

fn main() {
    let folder = tempfile::tempdir().unwrap();
    println!("10,000 and 100,000 rows a table on 4 shards, reading the file included");
    for (name, query) in QUERIES {
        let [small, large] = [10_000, 100_000].map(|rows| {
            std::fs::write(folder.path().join("case.sql"), case(rows, query)).unwrap();
            quickest((0..3).map(|_| shardiff(folder.path(), "run case.sql")))
        });
        assert!(large.json["error"].is_null(), "{name}: {}", large.json["message"]);
        println!(
            "{name:7} {:.2} s to {:.2} s ({:4.1} times), {:3.0} MB to {:3.0} MB ({:.1} times), {} statements",
            small.seconds,
            large.seconds,
            large.seconds / small.seconds,
            small.megabytes,
            large.megabytes,
            large.megabytes / small.megabytes,
            large.json["shard_queries"]
        );
    }
}
