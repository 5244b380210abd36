-- The union holds NULL and 1, and neither is 0.
-- @format 1
-- @known MySQL 9.7.4 gives (0)
-- @signature oracle-disagreement:rows-added given-null intersect intersect-except no-cure null set set-all union
-- @strategy auto
-- @seed 12
-- @case 1869
-- @shards 1
(SELECT NULL UNION ALL SELECT 1) INTERSECT ALL SELECT 0;
-- @expect 0 rows
