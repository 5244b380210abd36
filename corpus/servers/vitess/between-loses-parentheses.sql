-- The query is valid. vtgate sends a statement that is not.
-- @format 1
-- @known Vitess 23.0.0-SNAPSHOT gives error 1105
-- @signature spurious-error:says-syntax-error-at-position
-- @seed 3
-- @case 65
-- @shards 4
SELECT 0 WHERE 0 BETWEEN (0 = 0) AND 0;
-- @expect 0 rows
