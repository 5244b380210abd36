//! The tables and the queries that a probe asks.

use std::path::Path;

use shardiff_generator::{Feature, Tie};
use shardiff_model::Database;
use shardiff_model::sql::{Position, SubqueryKind};

use crate::error::Result;

/// `t` and `u` are co-located, and `v` is like `u` but is not.
const TABLES: &str = "\
-- @table t hash(k)
-- @table u hash(k)
-- @table v range(k)
CREATE TABLE t (k INT, a INT, s VARCHAR(8));
CREATE TABLE u (k INT, b INT);
CREATE TABLE v (k INT, b INT);
INSERT INTO t VALUES (1, 1, 'a'), (2, 2, 'A'), (3, NULL, 'b'), (4, 2, NULL), (5, 7, 'c'), (6, 3, 'b');
SELECT 0;
INSERT INTO u VALUES (1, 1), (1, 2), (2, 2), (3, 3), (4, NULL), (7, 2), (8, 5);
INSERT INTO v VALUES (1, 1), (1, 2), (2, 2), (3, 3), (4, NULL), (7, 2), (8, 5);
SELECT 0;
";

/// One in which the subqueries' tables are empty, and then one in which they are not.
pub(super) fn databases() -> Result<Vec<Database>> {
    let entries = shardiff_corpus::parse(TABLES.as_bytes(), Path::new("probe.sql"))?;
    Ok(entries.into_iter().map(|entry| entry.case.database).collect())
}

/// The correlations that are tried: each one's name, its tie, and the subquery from FROM on.
pub(super) const CORRELATIONS: [(&str, Tie, &str); 4] = [
    ("uncorrelated", Tie::Uncorrelated, "FROM u WHERE u.k > 1"),
    ("by co-located shard keys", Tie::ShardKey, "FROM u WHERE u.k = t.k"),
    ("by shard keys that are not co-located", Tie::Other, "FROM v u WHERE u.k = t.k"),
    ("by other columns", Tie::Other, "FROM u WHERE u.b = t.a"),
];

/// `None` where a subquery of this kind cannot stand.
pub(super) fn query(kind: SubqueryKind, position: Position, rest: &str) -> Option<String> {
    let test = match kind {
        SubqueryKind::Scalar => format!("t.a <= (SELECT MAX(u.b) {rest})"),
        SubqueryKind::Row => format!("(t.a, t.k) = (SELECT MIN(u.b), MIN(u.k) {rest})"),
        SubqueryKind::In => format!("t.a IN (SELECT u.b {rest})"),
        SubqueryKind::NotIn => format!("t.a NOT IN (SELECT u.b {rest})"),
        SubqueryKind::RowIn => format!("(t.a, t.k) IN (SELECT u.b, u.k {rest})"),
        SubqueryKind::Exists => format!("EXISTS (SELECT 1 {rest})"),
        SubqueryKind::NotExists => format!("NOT EXISTS (SELECT 1 {rest})"),
        SubqueryKind::Any => format!("t.a < ANY (SELECT u.b {rest})"),
        SubqueryKind::All => format!("t.a >= ALL (SELECT u.b {rest})"),
        SubqueryKind::Derived => {
            let lateral = if rest.contains("t.") { "LATERAL " } else { "" };
            return (position == Position::From)
                .then(|| format!("SELECT t.k, d.b FROM t, {lateral}(SELECT u.b {rest}) d"));
        }
    };
    Some(match position {
        Position::From => return None,
        Position::Select => format!("SELECT t.k, {test} FROM t"),
        Position::On => format!("SELECT t.k, w.b FROM t JOIN u w ON w.k = t.k AND {test}"),
        Position::Where => format!("SELECT t.k FROM t WHERE {test}"),
        Position::GroupBy => format!("SELECT COUNT(*) FROM t GROUP BY {test}"),
        Position::Having => format!("SELECT t.k, t.a, COUNT(*) FROM t GROUP BY t.k, t.a HAVING {test}"),
        Position::OrderBy => format!("SELECT t.k FROM t ORDER BY {test}, t.k"),
        Position::AggregateArgument => format!("SELECT SUM({test}) FROM t"),
    })
}

/// A plain use of each feature that a system may lack. None is confined to one shard.
pub(super) const FEATURES: &[(Feature, &str)] = {
    use Feature::*;
    &[
        (Nesting, "SELECT k FROM t WHERE a IN (SELECT b FROM u WHERE k IN (SELECT b FROM v))"),
        (
            DistantCorrelation,
            "SELECT k FROM t WHERE EXISTS (SELECT 1 FROM u WHERE u.b = t.a AND EXISTS (SELECT 1 FROM v WHERE v.b = t.a))",
        ),
        (
            CorrelatedDerived,
            "SELECT k FROM t WHERE EXISTS (SELECT 1 FROM (SELECT b FROM u WHERE u.k = t.k) d)",
        ),
        (Lateral, "SELECT t.k, d.b FROM t, LATERAL (SELECT b FROM u WHERE u.k = t.k) d"),
        (Cte, "WITH c AS (SELECT b FROM u) SELECT t.k FROM t JOIN c ON c.b = t.a"),
        (Join, "SELECT t.k, u.k FROM t JOIN u ON u.b = t.a"),
        (OuterJoin, "SELECT t.k, u.k FROM t LEFT JOIN u ON u.b = t.a"),
        (Using, "SELECT k, a, b FROM t NATURAL JOIN v"),
        (NestedJoin, "SELECT t.k, u.k, v.k FROM t LEFT JOIN (u JOIN v ON v.b = u.k) ON u.b = t.a"),
        (GroupBy, "SELECT a, COUNT(*) FROM t GROUP BY a"),
        (Having, "SELECT a FROM t GROUP BY a HAVING COUNT(*) > 1"),
        (DistinctAggregate, "SELECT COUNT(DISTINCT a), COUNT(DISTINCT s) FROM t"),
        (OuterAggregate, "SELECT a FROM t GROUP BY a HAVING EXISTS (SELECT 1 FROM u WHERE u.b = MAX(t.k))"),
        (Distinct, "SELECT DISTINCT a FROM t"),
        (Union, "SELECT a FROM t UNION SELECT b FROM u"),
        (IntersectExcept, "SELECT a FROM t EXCEPT ALL SELECT b FROM u"),
        (Limit, "SELECT a FROM t ORDER BY a DESC LIMIT 2 OFFSET 1"),
        (NestedLimit, "(SELECT a FROM t ORDER BY 1 LIMIT 4) ORDER BY 1 DESC LIMIT 2"),
        (Window, "SELECT k, RANK() OVER (ORDER BY a) FROM t"),
        (Values, "SELECT a FROM t UNION ALL VALUES ROW(1), ROW(2)"),
        (Tableless, "SELECT (SELECT 1), k FROM t"),
        (Insert, "INSERT INTO u (k, b) SELECT k, a FROM t WHERE a IN (SELECT b FROM v)"),
        (Update, "UPDATE t SET a = 0 WHERE a IN (SELECT b FROM u)"),
        (Delete, "DELETE FROM t WHERE a IN (SELECT b FROM u)"),
    ]
};
