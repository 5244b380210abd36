-- A query may name an aggregate twice.
-- @format 1
-- @known MySQL 9.7.4 with subquery_to_derived=on gives error 1060
-- @signature spurious-error aggregate error-1060 scalar
-- @seed 1
-- @case 6959
-- @shards 1
-- @table t unsharded
CREATE TABLE t (s INT);
SET optimizer_switch='subquery_to_derived=on';
SELECT MIN(s), IFNULL(MIN(s), (SELECT 0 FROM t)) FROM t;
-- @expect 1 row
-- @row (NULL, NULL)
