-- EXISTS is never NULL.
-- @format 1
-- @known Vitess 23.0.0-SNAPSHOT gives (0)
-- @signature wrong-rows:rows-added exists in-where is no-cure sharded shards where-without-from
-- @seed 3
-- @case 97
-- @shards 4
-- @table t hash(a)
CREATE TABLE t (a INT);
INSERT INTO t VALUES (0);
SELECT 0 WHERE EXISTS (SELECT 0 FROM t) IS NULL;
-- @expect 0 rows
