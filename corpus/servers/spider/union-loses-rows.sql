-- t holds a 1.
-- @format 1
-- @known Spider on MariaDB 10.11.18 gives (0)
-- @signature wrong-rows set
-- @seed 1
-- @case 427
-- @shards 1
-- @table t unsharded
CREATE TABLE t (b INT);
INSERT INTO t VALUES (0), (1);
SELECT 0 UNION SELECT b FROM t;
-- @expect 2 rows
-- @row (0)
-- @row (1)
