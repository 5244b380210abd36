-- 1 names the first select item.
-- @format 1
-- @known Vitess 23.0.0-SNAPSHOT gives error 1054
-- @signature spurious-error:raises-1054+group group-by no-cure shards
-- @seed 2
-- @case 177
-- @shards 4
SELECT 0 GROUP BY 1;
-- @expect 1 row
-- @row (0)
