-- The query is valid. The aggregate belongs to the outer block.
-- @format 1
-- @known Spider on MariaDB 10.11.18 gives error 1054
-- @signature spurious-error aggregate error-1054 scalar
-- @seed 1
-- @case 640
-- @shards 1
-- @table t unsharded
CREATE TABLE t (m INT);
SELECT (SELECT 0 FROM t u WHERE m <= COALESCE(MAX(t.m))) FROM t;
-- @expect 1 row
-- @row (NULL)
