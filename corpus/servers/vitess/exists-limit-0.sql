-- LIMIT 0 leaves no row.
-- @format 1
-- @known Vitess 23.0.0-SNAPSHOT gives (0)
-- @signature wrong-rows:rows-added empty exists in-where limit limit-0 no-cure sharded shards where-without-from
-- @seed 3
-- @case 55
-- @shards 4
-- @table t hash(a)
CREATE TABLE t (a INT);
INSERT INTO t VALUES (0);
SELECT 0 WHERE EXISTS (SELECT 0 FROM t LIMIT 0);
-- @expect 0 rows
