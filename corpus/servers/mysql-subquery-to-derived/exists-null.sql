-- The subquery has a row. What is in it does not matter.
-- @format 1
-- @known MySQL 9.7.4 with subquery_to_derived=on gives (0)
-- @signature wrong-rows exists null
-- @seed 1
-- @case 4105
-- @shards 1
-- @table t unsharded
CREATE TABLE t (s INT);
INSERT INTO t VALUES (0);
SET optimizer_switch='subquery_to_derived=on';
SELECT EXISTS (SELECT NULL) FROM t;
-- @expect 1 row
-- @row (1)
