-- A shard's statement is not an aggregate if only its ORDER BY holds one.
-- @format 1
-- @shards 1
-- @table t unsharded
CREATE TABLE t (b INT);
SELECT 0 FROM (SELECT COUNT(*) AS a FROM t) u ORDER BY a;
-- @expect 1 row
-- @row (0)
