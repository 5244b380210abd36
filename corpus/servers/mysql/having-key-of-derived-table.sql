-- A grouped column may be named in HAVING.
-- @format 1
-- @known MySQL 9.7.4 gives error 1054
-- @signature oracle-disagreement derived error-1054 group having
-- @strategy auto
-- @seed 12
-- @case 6004
-- @shards 1
-- @table t unsharded
CREATE TABLE t (b INT);
SELECT 0 FROM (SELECT 0 AS a FROM t) u GROUP BY a HAVING a;
-- @expect 0 rows
