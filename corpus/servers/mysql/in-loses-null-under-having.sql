-- The only value is NULL, and a comparison with NULL is NULL.
-- @format 1
-- @known MySQL 9.7.4 gives (0)
-- @signature oracle-disagreement having list null
-- @strategy auto
-- @seed 12
-- @case 31745
-- @shards 1
-- @table t unsharded
CREATE TABLE t (b INT);
INSERT INTO t VALUES (0);
SELECT 0 IN (SELECT CASE WHEN 0 THEN 0 END FROM t HAVING 1);
-- @expect 1 row
-- @row (NULL)
