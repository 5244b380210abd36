-- The count is 2, which is not in the list.
-- @format 1
-- @known MariaDB 10.11.18 gives (0)
-- @signature wrong-rows aggregate group having list
-- @seed 1
-- @case 589
-- @shards 1
-- @table t unsharded
CREATE TABLE t (s INT);
INSERT INTO t VALUES (0), (0);
SELECT 0 FROM t GROUP BY s HAVING COUNT(*) IN (SELECT 0 FROM t);
-- @expect 0 rows
