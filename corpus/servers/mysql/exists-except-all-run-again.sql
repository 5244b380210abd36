-- For b = 0 the first arm is empty.
-- @format 1
-- @known MySQL 9.7.4 gives (1) (1) (0)
-- @signature oracle-disagreement exists intersect-except set
-- @strategy auto
-- @seed 12
-- @case 29138
-- @shards 1
-- @table t unsharded
CREATE TABLE t (b INT);
INSERT INTO t VALUES (1), (0), (0);
SELECT EXISTS (SELECT 0 FROM t WHERE u.b EXCEPT ALL SELECT 0) FROM t u;
-- @expect 3 rows
-- @row (1)
-- @row (0)
-- @row (0)
