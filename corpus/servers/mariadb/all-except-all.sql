-- The list holds only 1.
-- @format 1
-- @known MariaDB 10.11.18 gives (NULL)
-- @signature wrong-rows intersect-except list null quantified set
-- @seed 1
-- @case 1065
-- @shards 1
SELECT 1 = ALL (SELECT 1 EXCEPT ALL SELECT NULL);
-- @expect 1 row
-- @row (1)
