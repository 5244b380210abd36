-- The WITH is not recursive.
-- @format 1
-- @known Vitess 23.0.0-SNAPSHOT gives error 1815
-- @signature spurious-error:says-vt13001-bug-expected-union-in-recursive-cte
-- @seed 2
-- @case 1
-- @shards 4
SELECT (WITH t AS (SELECT 0) SELECT 0 FROM t);
-- @expect 1 row
-- @row (0)
