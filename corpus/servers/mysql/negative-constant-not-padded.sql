-- The join matches nothing, so u.a is NULL.
-- @format 1
-- @known MySQL 9.7.4 gives (0)
-- @signature oracle-disagreement derived join outer-join
-- @strategy auto
-- @seed 13
-- @case 9086
-- @shards 1
-- @table t unsharded
CREATE TABLE t (m INT);
INSERT INTO t VALUES (0);
SELECT 0 FROM t LEFT JOIN (SELECT -1 AS a FROM t) u ON 0 WHERE u.a;
-- @expect 0 rows
