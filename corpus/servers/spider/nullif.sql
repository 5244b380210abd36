-- NULLIF takes two arguments.
-- @format 1
-- @known Spider on MariaDB 10.11.18 gives error 1582
-- @signature spurious-error error-1582
-- @seed 1
-- @case 364
-- @shards 1
-- @table t unsharded
CREATE TABLE t (b INT);
SELECT NULLIF(0, 0) FROM t;
-- @expect 0 rows
