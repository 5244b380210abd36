-- The group's sum is 0.
-- @format 1
-- @known MariaDB 10.11.18 gives (NULL)
-- @signature wrong-rows aggregate group list
-- @seed 1
-- @case 184
-- @shards 1
-- @table t unsharded
CREATE TABLE t (a INT);
INSERT INTO t VALUES (0);
SELECT 0 IN (SELECT SUM(a)) FROM t GROUP BY a;
-- @expect 1 row
-- @row (1)
