-- USING makes one column of the two, so its name is not ambiguous.
-- @format 1
-- @known MySQL 9.7.4 gives error 1052
-- @signature oracle-disagreement:raises-1052 correlated derived join lateral no-cure using
-- @strategy auto
-- @seed 12
-- @case 3992
-- @shards 1
-- @table t unsharded
CREATE TABLE t (b INT);
SELECT 0 FROM t JOIN t v USING (b), LATERAL (SELECT b) w;
-- @expect 0 rows
