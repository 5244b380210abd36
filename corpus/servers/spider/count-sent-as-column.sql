-- The query is valid.
-- @format 1
-- @known Spider on MariaDB 10.11.18 gives error 1054
-- @signature spurious-error aggregate error-1054 list where
-- @seed 1
-- @case 797
-- @shards 2
-- @table t hash(b)
CREATE TABLE t (b INT);
SELECT 0 FROM t WHERE b IN (SELECT COUNT(*) FROM t);
-- @expect 0 rows
