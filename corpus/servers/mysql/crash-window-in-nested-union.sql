-- The union holds 1 and NULL, and neither is 0.
-- @format 1
-- @known MySQL 9.7.4 gives a crash
-- @signature crash:dies
-- @strategy auto
-- @seed 12
-- @case 1715
-- @shards 1
SELECT 0 INTERSECT ALL (SELECT COUNT(*) OVER () UNION ALL SELECT NULL);
-- @expect 0 rows
