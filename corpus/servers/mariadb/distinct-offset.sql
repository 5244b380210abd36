-- DISTINCT leaves one row, and the OFFSET skips it.
-- @format 1
-- @known MariaDB 10.11.18 gives (0)
-- @signature wrong-rows group limit offset
-- @seed 1
-- @case 194
-- @shards 1
-- @table t unsharded
CREATE TABLE t (b INT);
INSERT INTO t VALUES (0), (0);
SELECT DISTINCT 0 FROM t LIMIT 1 OFFSET 1;
-- @expect 0 rows
