-- A FLOAT is shown with six digits, as it is without the derived table.
-- @format 1
-- @known MySQL 9.7.4 gives (2.700000047683716e0)
-- @signature oracle-disagreement:other-value+float+group aggregate cured-by-derived_merge derived fraction group-by max
-- @strategy auto
-- @seed 12
-- @case 9003
-- @shards 1
-- @table t unsharded
CREATE TABLE t (r FLOAT);
INSERT INTO t VALUES (2.700000047683716e0);
SELECT MAX(a) FROM (SELECT r AS a FROM t) d GROUP BY a;
-- @expect 1 row
-- @row (2.7e0)
