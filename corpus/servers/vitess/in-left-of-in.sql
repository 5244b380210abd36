-- t is empty, so the outer IN is false.
-- @format 1
-- @known Vitess 23.0.0-SNAPSHOT gives error 1105
-- @signature spurious-error:says-missing-bind-var
-- @seed 3
-- @case 219
-- @shards 4
-- @table t hash(a)
CREATE TABLE t (a INT);
SELECT 0 WHERE (0 IN (SELECT 0 FROM t)) IN (SELECT 0 FROM t);
-- @expect 0 rows
