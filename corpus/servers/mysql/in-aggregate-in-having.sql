-- The group has one row, so the count is 1 and not 0.
-- @format 1
-- @known MySQL 9.7.4 gives (0)
-- @signature oracle-disagreement aggregate group having join list
-- @strategy auto
-- @seed 12
-- @case 90321
-- @shards 1
-- @table t unsharded
CREATE TABLE t (d INT);
INSERT INTO t VALUES (0);
SELECT t.d FROM t, t v GROUP BY 1 HAVING 0 IN (SELECT COUNT(v.d));
-- @expect 0 rows
