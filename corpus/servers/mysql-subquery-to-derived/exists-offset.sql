-- t has a second row.
-- @format 1
-- @known MySQL 9.7.4 with subquery_to_derived=on gives (0) (0)
-- @signature wrong-rows exists limit offset
-- @seed 1
-- @case 2446
-- @shards 1
-- @table t unsharded
CREATE TABLE t (b INT);
INSERT INTO t VALUES (0), (0);
SET optimizer_switch='subquery_to_derived=on';
SELECT EXISTS (SELECT 0 FROM t LIMIT 1 OFFSET 1) FROM t;
-- @expect 2 rows
-- @row (1)
-- @row (1)
