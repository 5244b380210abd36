-- The outer aggregate has one row, and the left join keeps the row of v.
-- @format 1
-- @known MariaDB 10.11.18 gives (NULL)
-- @signature wrong-rows aggregate join outer-join scalar
-- @seed 1
-- @case 2399
-- @shards 1
-- @table t unsharded
CREATE TABLE t (b INT);
INSERT INTO t VALUES (0);
SELECT (SELECT 0 FROM t v LEFT JOIN t w ON MAX(t.b)) FROM t WHERE 0;
-- @expect 1 row
-- @row (0)
