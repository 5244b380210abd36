-- A grouped column may be named in HAVING.
-- @format 1
-- @known MySQL 9.7.4 gives error 1054
-- @signature oracle-disagreement error-1054 group having join
-- @strategy auto
-- @seed 12
-- @case 1164
-- @shards 1
-- @table t unsharded
CREATE TABLE t (s INT);
SELECT 0 FROM t u, t GROUP BY t.s, u.s HAVING u.s;
-- @expect 0 rows
