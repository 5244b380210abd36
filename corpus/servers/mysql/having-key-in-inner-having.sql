-- A grouped column may be named in HAVING.
-- @format 1
-- @known MySQL 9.7.4 gives error 1054
-- @signature oracle-disagreement error-1054 group having scalar
-- @strategy auto
-- @seed 12
-- @case 9027
-- @shards 1
-- @table t unsharded
CREATE TABLE t (b INT);
SELECT 0 FROM t GROUP BY b HAVING (SELECT 0 HAVING t.b);
-- @expect 0 rows
