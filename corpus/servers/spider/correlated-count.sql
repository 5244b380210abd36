-- One row is greater than 0.
-- @format 1
-- @known Spider on MariaDB 10.11.18 gives (0) (0)
-- @signature wrong-rows aggregate scalar
-- @seed 1
-- @case 395
-- @shards 1
-- @table t unsharded
CREATE TABLE t (b INT);
INSERT INTO t VALUES (0), (1);
SELECT (SELECT COUNT(*) FROM t WHERE b > u.b AND b >= 0) FROM t u;
-- @expect 2 rows
-- @row (1)
-- @row (0)
