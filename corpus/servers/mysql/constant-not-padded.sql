-- The join matches nothing, so u.b is NULL and the subquery is empty.
-- @format 1
-- @known MySQL 9.7.4 gives (0)
-- @signature oracle-disagreement derived join outer-join scalar where where-without-from
-- @strategy auto
-- @seed 11
-- @case 10447
-- @shards 1
-- @table t unsharded
CREATE TABLE t (a INT);
INSERT INTO t VALUES (0);
SELECT 0 FROM t LEFT JOIN (SELECT 1 AS b FROM t) u ON 0 WHERE (SELECT 1 WHERE u.b);
-- @expect 0 rows
