-- LIMIT 0 leaves no row.
-- @format 1
-- @known MariaDB 10.11.18 gives (0)
-- @signature wrong-rows limit scalar
-- @seed 1
-- @case 2197
-- @shards 1
SELECT (SELECT 0 LIMIT 0);
-- @expect 1 row
-- @row (NULL)
