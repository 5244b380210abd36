-- For both rows the list holds only NULL.
-- @format 1
-- @known MariaDB 10.11.18 gives (NULL) (0)
-- @signature wrong-rows having list null
-- @seed 1
-- @case 1295
-- @shards 1
-- @table t unsharded
CREATE TABLE t (b INT);
INSERT INTO t VALUES (1), (2);
SELECT 0 IN (SELECT NULL HAVING t.b) FROM t;
-- @expect 2 rows
-- @row (NULL)
-- @row (NULL)
