-- An uncorrelated subquery is a constant, so it needs no grouping.
-- @format 1
-- @known MySQL 9.7.4 with subquery_to_derived=on gives error 1055
-- @signature spurious-error error-1055 exists group
-- @seed 1
-- @case 150
-- @shards 1
-- @table t unsharded
SET NAMES utf8mb4;
CREATE TABLE t (e INT);
SET optimizer_switch='subquery_to_derived=on';
SELECT EXISTS (SELECT 0) FROM t GROUP BY 'a';
-- @expect 0 rows
