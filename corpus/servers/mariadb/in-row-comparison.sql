-- The rows are equal, so the list holds only 1.
-- @format 1
-- @known MariaDB 10.11.18 gives (NULL)
-- @signature wrong-rows list row scalar
-- @seed 1
-- @case 1121
-- @shards 1
-- @table t unsharded
CREATE TABLE t (d INT);
INSERT INTO t VALUES (0);
SELECT 0 IN (SELECT (SELECT 0, 0) = (0, d) FROM t);
-- @expect 1 row
-- @row (0)
