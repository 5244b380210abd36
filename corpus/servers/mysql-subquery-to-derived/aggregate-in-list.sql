-- An uncorrelated subquery is a constant, so it needs no grouping.
-- @format 1
-- @known MySQL 9.7.4 with subquery_to_derived=on gives error 1140
-- @signature spurious-error aggregate error-1140 list
-- @seed 1
-- @case 410
-- @shards 1
-- @table t unsharded
CREATE TABLE t (b INT);
SET optimizer_switch='subquery_to_derived=on';
SELECT COUNT(*) IN (SELECT 0) FROM t;
-- @expect 1 row
-- @row (1)
