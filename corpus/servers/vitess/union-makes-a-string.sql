-- The first arm's value is a number.
-- @format 1
-- @known Vitess 23.0.0-SNAPSHOT gives ('0') (NULL)
-- @signature wrong-rows:other-value given-null join no-cure null set sharded shards union
-- @seed 2
-- @case 80
-- @shards 4
-- @table t hash(a)
CREATE TABLE t (a INT);
INSERT INTO t VALUES (0);
SELECT 0 FROM t, t v UNION SELECT NULL;
-- @expect 2 rows
-- @row (NULL)
-- @row (0)
