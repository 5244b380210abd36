-- wrong-rows: the planner gives (NULL)
-- @format 1
-- @signature wrong-rows by-pullout list
-- @strategy auto
-- @fault empty-in-list-as-null
-- @seed 1
-- @case 23
-- @shards 1
-- @table t unsharded
CREATE TABLE t (e INT);
INSERT INTO t VALUES (0);
SELECT 0 IN (SELECT 0 WHERE 0) FROM t;
-- @expect 1 row
-- @row (0)
