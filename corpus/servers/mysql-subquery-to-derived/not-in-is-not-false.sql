-- The row is in the list, so NOT IN is false.
-- @format 1
-- @known MySQL 9.7.4 with subquery_to_derived=on gives (1)
-- @signature wrong-rows list row
-- @seed 1
-- @case 7423
-- @shards 1
-- @table t unsharded
CREATE TABLE t (s INT);
INSERT INTO t VALUES (0);
SET optimizer_switch='subquery_to_derived=on';
SELECT ((1, 1) NOT IN (SELECT 1, 1)) IS NOT FALSE FROM t;
-- @expect 1 row
-- @row (0)
