//! What the planner's own choice sends and ships, on 4 shards with 2,000 rows a table.

mod support;

use support::{Cluster, Ran};

const ROWS: usize = 2000;

/// `a` and `twin` are co-located. `b.k` refers to `a.id`, but `b` is sharded by its own.
fn cluster() -> Cluster {
    let table = |name: &str, salt: usize| {
        let rows: Vec<String> = (0..ROWS)
            .map(|id| format!("({id}, {}, {})", id * salt / 2 % ROWS, id * 37 * salt % 2003))
            .collect();
        format!(
            "-- @table {name} hash(id)\nCREATE TABLE {name} (id INT PRIMARY KEY, k INT, v INT);\nINSERT INTO {name} VALUES {};\n",
            rows.join(",")
        )
    };
    Cluster::new(&format!("-- @shards 4\n{}{}{}", table("a", 3), table("twin", 5), table("b", 1)))
}

/// The statements sent, and the rows shipped beyond those of the result.
fn cost(ran: &Ran) -> (usize, usize) {
    let result = ran.outcome.as_ref().unwrap().len();
    assert!(result > 0);
    (ran.traffic.statements, ran.traffic.rows_shipped - result)
}

#[test]
fn colocated_subqueries_ship_only_result_rows() {
    let mut cluster = cluster();
    assert_eq!(
        cost(&cluster.run("SELECT (SELECT v FROM twin WHERE twin.id = a.id) FROM a WHERE id = 7", None)),
        (1, 0)
    );
    assert_eq!(
        cost(&cluster.run(
            "SELECT id FROM a WHERE EXISTS (SELECT 1 FROM twin WHERE twin.id = a.id AND twin.v < 50)",
            None
        )),
        (4, 0)
    );
    assert_eq!(
        cost(&cluster.run("SELECT id FROM a WHERE id IN (SELECT id FROM twin WHERE v < 50)", None)),
        (4, 0)
    );
}

#[test]
fn an_uncorrelated_aggregate_ships_one_partial_row_a_shard() {
    let mut cluster = cluster();
    assert_eq!(cost(&cluster.run("SELECT id FROM a WHERE v > (SELECT AVG(v) + 900 FROM b)", None)), (8, 4));
    assert_eq!(
        cost(&cluster.run("SELECT id FROM a WHERE v >= ALL (SELECT v FROM b WHERE v < 1900)", None)),
        (8, 4)
    );
}

#[test]
fn cross_shard_correlation_is_never_a_statement_for_each_row() {
    let mut cluster = cluster();
    for query in [
        "SELECT id FROM a WHERE EXISTS (SELECT 1 FROM b WHERE b.k = a.id)",
        "SELECT id FROM a WHERE v NOT IN (SELECT v FROM b WHERE b.k = a.id)",
        "SELECT id, (SELECT COUNT(*) FROM b WHERE b.k = a.id) FROM a",
        "SELECT id FROM a WHERE v > ALL (SELECT v FROM b WHERE b.k = a.id)",
        "SELECT id, (SELECT v FROM b WHERE b.k = a.id ORDER BY v DESC, id LIMIT 1) FROM a",
        "SELECT id FROM a WHERE EXISTS (SELECT 1 FROM b WHERE b.v > a.v + 100)",
        "SELECT id, (SELECT COUNT(*) FROM b WHERE b.v > a.v + 1900) FROM a",
        "SELECT id, (SELECT id FROM b WHERE b.v > a.v + 1900 ORDER BY v, id LIMIT 1) FROM a",
    ] {
        let statements = cluster.run(query, None).traffic.statements;
        assert!(statements <= 12, "{statements} statements for {query}");
    }
}

#[test]
fn a_lookup_does_not_ship_the_table_that_it_is_correlated_with() {
    let (statements, extra) =
        cost(&cluster().run("SELECT (SELECT COUNT(*) FROM b WHERE b.k = a.id) FROM a WHERE id = 7", None));
    assert!(statements == 5 && extra <= 8, "{statements} statements, {extra} rows");
}
