-- The key is false for a = 0 and true for a = 1.
-- @format 1
-- @known MySQL 9.7.4 gives (1) (0)
-- @signature oracle-disagreement aggregate group list order-by where-without-from
-- @strategy auto
-- @seed 12
-- @case 71571
-- @shards 1
-- @table t unsharded
CREATE TABLE t (a INT);
INSERT INTO t VALUES (1), (0);
SELECT a FROM t GROUP BY 1 ORDER BY COUNT(*) IN (SELECT 1 WHERE a);
-- @expect 2 rows
-- @row (0)
-- @row (1)
