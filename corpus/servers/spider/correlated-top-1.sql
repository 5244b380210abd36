-- Each row matches itself.
-- @format 1
-- @known Spider on MariaDB 10.11.18 gives (1) (NULL)
-- @signature wrong-rows limit scalar
-- @seed 1
-- @case 676
-- @shards 1
-- @table t unsharded
CREATE TABLE t (a INT);
INSERT INTO t VALUES (0), (2);
SELECT (SELECT 1 FROM t u WHERE a = t.a AND a NOT IN (1) ORDER BY 1 LIMIT 1) FROM t;
-- @expect 2 rows
-- @row (1)
-- @row (1)
