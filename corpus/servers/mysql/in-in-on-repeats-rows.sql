-- The list is empty, so each left row is padded once.
-- @format 1
-- @known MySQL 9.7.4 gives (0) × 9
-- @signature oracle-disagreement join list on outer-join
-- @strategy auto
-- @seed 12
-- @case 20121
-- @shards 1
-- @table t unsharded
CREATE TABLE t (d INT);
INSERT INTO t VALUES (0), (0), (0);
SELECT 0 FROM t LEFT JOIN t u ON u.d IN (SELECT 0 FROM t WHERE d);
-- @expect 3 rows
-- @row (0)
-- @row (0)
-- @row (0)
