-- A subquery in the select list removes no rows.
-- @format 1
-- @known MySQL 9.7.4 with subquery_to_derived=on gives no rows
-- @signature wrong-rows exists row scalar where where-without-from
-- @seed 1
-- @case 2761
-- @shards 1
-- @table t unsharded
CREATE TABLE t (d INT);
INSERT INTO t VALUES (0);
SET optimizer_switch='subquery_to_derived=on';
SELECT EXISTS (SELECT 0 WHERE (SELECT 0, 0 WHERE t.d) = (0, 0)) FROM t;
-- @expect 1 row
-- @row (0)
