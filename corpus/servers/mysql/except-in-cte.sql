-- The query is valid, and no row has a = 0.
-- @format 1
-- @known MySQL 9.7.4 gives error 1030
-- @signature oracle-disagreement cte derived error-1030 intersect-except scalar set
-- @strategy auto
-- @seed 12
-- @case 15011
-- @shards 1
-- @table t unsharded
CREATE TABLE t (e INT);
INSERT INTO t VALUES (0);
WITH v AS (SELECT 1 AS a FROM t EXCEPT SELECT 0) SELECT (SELECT 0 FROM v WHERE a = 0) FROM v;
-- @expect 1 row
-- @row (NULL)
