-- 1 names the first select item.
-- @format 1
-- @known Spider on MariaDB 10.11.18 gives error 1054
-- @signature spurious-error derived error-1054 group
-- @seed 1
-- @case 440
-- @shards 1
-- @table t unsharded
CREATE TABLE t (b INT);
SELECT 0 FROM (SELECT 0 FROM t GROUP BY 1) u;
-- @expect 0 rows
