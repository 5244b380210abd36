-- A sort must not end up inside a derived table of the shard's statement.
-- @format 1
-- @shards 1
-- @table t unsharded
CREATE TABLE t (b INT);
INSERT INTO t VALUES (0), (-1);
SELECT a % 2, (SELECT 0, 0) = (c, 0) FROM (SELECT b AS a, (SELECT 0) AS c FROM t) u ORDER BY a;
-- @expect 2 rows
-- @row (-1, 1)
-- @row (0, 1)
