-- The list holds only NULL.
-- @format 1
-- @known MariaDB 10.11.18 gives (0)
-- @signature wrong-rows group group-by list null quantified
-- @seed 1
-- @case 2156
-- @shards 1
-- @table t unsharded
CREATE TABLE t (a INT NOT NULL);
INSERT INTO t VALUES (0);
SELECT a <= ALL (SELECT NULL FROM t) FROM t GROUP BY 1;
-- @expect 1 row
-- @row (NULL)
