-- The derived table does have a column a.
-- @format 1
-- @known MySQL 9.7.4 gives error 1054
-- @signature oracle-disagreement derived error-1054 having scalar
-- @strategy auto
-- @seed 12
-- @case 67457
-- @shards 1
-- @table t unsharded
CREATE TABLE t (u INT);
SELECT u FROM t HAVING (SELECT a FROM (SELECT u AS a) u);
-- @expect 0 rows
