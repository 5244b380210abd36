-- The list holds only 1.
-- @format 1
-- @known MySQL 9.7.4 gives (1) (1)
-- @signature oracle-disagreement intersect-except list set
-- @strategy auto
-- @seed 12
-- @case 24558
-- @shards 1
-- @table t unsharded
CREATE TABLE t (a INT);
INSERT INTO t VALUES (1), (0);
SELECT a IN (SELECT 1 FROM t EXCEPT ALL SELECT 0) FROM t;
-- @expect 2 rows
-- @row (1)
-- @row (0)
