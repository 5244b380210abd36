-- t exists.
-- @format 1
-- @known MariaDB 10.11.18 gives error 1146
-- @signature spurious-error cte derived error-1146
-- @seed 1
-- @case 339
-- @shards 1
WITH v AS (SELECT 0 FROM t) SELECT 0;
-- @expect 1 row
-- @row (0)
