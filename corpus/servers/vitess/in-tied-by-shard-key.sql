-- t is empty.
-- @format 1
-- @known Vitess 23.0.0-SNAPSHOT gives error 1105
-- @signature spurious-error:says-query-arguments-missing-for
-- @seed 2
-- @case 375
-- @shards 4
-- @table t hash(a)
CREATE TABLE t (a INT);
SELECT 0 IN (SELECT 0 FROM t u WHERE a = a AND a = t.a) FROM t;
-- @expect 0 rows
