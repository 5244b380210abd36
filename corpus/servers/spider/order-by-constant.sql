-- 1 names the first select item.
-- @format 1
-- @known Spider on MariaDB 10.11.18 gives error 1054
-- @signature spurious-error error-1054 limit
-- @seed 1
-- @case 57
-- @shards 2
-- @table t hash(d)
CREATE TABLE t (d INT);
SELECT 0 FROM t ORDER BY 1 LIMIT 1;
-- @expect 0 rows
