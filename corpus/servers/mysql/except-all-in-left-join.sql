-- The derived table has the row 0, and it matches.
-- @format 1
-- @known MySQL 9.7.4 gives (NULL)
-- @signature oracle-disagreement derived intersect-except join outer-join set
-- @strategy auto
-- @seed 12
-- @case 31278
-- @shards 1
-- @table t unsharded
CREATE TABLE t (u INT);
INSERT INTO t VALUES (0);
SELECT u.a FROM t LEFT JOIN (SELECT 0 AS a EXCEPT ALL SELECT 1) u ON 1;
-- @expect 1 row
-- @row (0)
