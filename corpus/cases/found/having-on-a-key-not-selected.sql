-- With the shards on MySQL, a condition on a group's key must not go into HAVING.
-- @format 1
-- @shards 1
-- @table t unsharded
CREATE TABLE t (s INT);
SELECT 0 FROM (SELECT DISTINCT 0 AS a FROM t) u WHERE 'a' > a;
-- @expect 0 rows
