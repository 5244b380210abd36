-- t has a column b.
-- @format 1
-- @known Spider on MariaDB 10.11.18 gives error 1054
-- @signature spurious-error error-1054 window
-- @seed 1
-- @case 402
-- @shards 1
-- @table t unsharded
CREATE TABLE t (b INT);
SELECT DENSE_RANK() OVER (ORDER BY b DESC) FROM t;
-- @expect 0 rows
