-- The query is valid, and the count is 0.
-- @format 1
-- @known Vitess 23.0.0-SNAPSHOT gives error 1815
-- @signature spurious-error:says-vt13001-bug-offsets-did-not-line-up-for-union
-- @seed 2
-- @case 73
-- @shards 4
-- @table t hash(a)
CREATE TABLE t (a INT);
SELECT 0 UNION SELECT NULL FROM t HAVING COUNT(*);
-- @expect 1 row
-- @row (0)
