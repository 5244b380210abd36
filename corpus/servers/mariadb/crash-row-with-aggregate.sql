-- The table is empty, so there is no group.
-- @format 1
-- @known MariaDB 10.11.18 gives a crash
-- @signature crash aggregate group row scalar where-without-from
-- @seed 1
-- @case 2661
-- @shards 1
-- @table t unsharded
CREATE TABLE t (a INT);
SELECT (0, COUNT(*)) <> (SELECT 0, 0 WHERE t.a) FROM t GROUP BY a;
-- @expect 0 rows
