-- The first pair decides the comparison, so the padded row passes.
-- @format 1
-- @known MySQL 9.7.4 gives no rows
-- @signature oracle-disagreement join outer-join row
-- @strategy auto
-- @seed 12
-- @case 33078
-- @shards 1
-- @table t unsharded
-- @table u unsharded
CREATE TABLE t (s INT);
CREATE TABLE u (u INT);
INSERT INTO t VALUES (0);
SELECT 0 FROM t LEFT JOIN u ON 0 WHERE (0, 0) < (1, u.u);
-- @expect 1 row
-- @row (0)
