-- The key is true for one row and false for the other.
-- @format 1
-- @known MySQL 9.7.4 with subquery_to_derived=on gives (1)
-- @signature wrong-rows exists group group-by where-without-from
-- @seed 1
-- @case 1891
-- @shards 1
-- @table t unsharded
CREATE TABLE t (b INT);
INSERT INTO t VALUES (0), (1);
SET optimizer_switch='subquery_to_derived=on';
SELECT EXISTS (SELECT 0 WHERE t.b = 0) FROM t GROUP BY 1;
-- @expect 2 rows
-- @row (0)
-- @row (1)
