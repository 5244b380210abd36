-- The one group has the count 1, which no a equals.
-- @format 1
-- @known Vitess 23.0.0-SNAPSHOT gives (0) (0) (0)
-- @signature wrong-rows:rows-added+group aggregate count derived group-by join no-cure sharded shards
-- @seed 2
-- @case 1380
-- @shards 4
-- @table t hash(a)
CREATE TABLE t (a INT);
INSERT INTO t VALUES (0);
SELECT 0 FROM t JOIN (SELECT COUNT(*) AS b FROM t GROUP BY a) v ON a = v.b;
-- @expect 0 rows
