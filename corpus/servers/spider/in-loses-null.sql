-- The list holds only NULL.
-- @format 1
-- @known Spider on MariaDB 10.11.18 gives (0)
-- @signature wrong-rows list null
-- @seed 1
-- @case 454
-- @shards 1
-- @table t unsharded
CREATE TABLE t (b INT);
INSERT INTO t VALUES (0);
SELECT 0 IN (SELECT NULL FROM t);
-- @expect 1 row
-- @row (NULL)
