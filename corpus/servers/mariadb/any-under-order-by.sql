-- The inner subquery is empty, so the list holds only NULL.
-- @format 1
-- @known MariaDB 10.11.18 gives (0)
-- @signature wrong-rows list null quantified scalar where-without-from
-- @seed 1
-- @case 454
-- @shards 1
-- @table t unsharded
CREATE TABLE t (b INT);
INSERT INTO t VALUES (0);
SELECT 0 > ANY (SELECT (SELECT 0 WHERE t.b) FROM t v) FROM t ORDER BY 1;
-- @expect 1 row
-- @row (NULL)
