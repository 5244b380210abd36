-- The comparison is true.
-- @format 1
-- @known MariaDB 10.11.18 gives no rows
-- @signature wrong-rows row scalar where where-without-from
-- @seed 1
-- @case 381
-- @shards 1
SELECT 0 WHERE ((0, 0) >= (SELECT 0, 0)) IS NOT NULL;
-- @expect 1 row
-- @row (0)
