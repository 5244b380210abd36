-- The first pair differs, so the padded row passes.
-- @format 1
-- @known MariaDB 10.11.18 gives no rows
-- @signature wrong-rows join outer-join row
-- @seed 1
-- @case 2222
-- @shards 1
-- @table t unsharded
CREATE TABLE t (b INT);
INSERT INTO t VALUES (0);
SELECT 0 FROM t LEFT JOIN t u ON 0 WHERE (0, u.b) <> (1, 0);
-- @expect 1 row
-- @row (0)
