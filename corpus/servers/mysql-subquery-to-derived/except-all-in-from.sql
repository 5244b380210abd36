-- The derived table has the row 1.
-- @format 1
-- @known MySQL 9.7.4 with subquery_to_derived=on gives no rows
-- @signature wrong-rows derived intersect-except set
-- @seed 1
-- @case 981
-- @shards 1
SET optimizer_switch='subquery_to_derived=on';
SELECT 0 FROM (SELECT 1 EXCEPT ALL SELECT 0) t;
-- @expect 1 row
-- @row (0)
