-- The list holds NULL and no 0.
-- @format 1
-- @known MySQL 9.7.4 gives (0)
-- @signature oracle-disagreement derived list null set
-- @shards 1
SELECT 0 IN (SELECT a FROM (SELECT NULL AS a UNION SELECT 1) t);
-- @expect 1 row
-- @row (NULL)
