-- t is empty, so there is no group.
-- @format 1
-- @known MySQL 9.7.4 gives a crash
-- @signature crash aggregate group limit scalar
-- @shards 1
-- @table t unsharded
SET NAMES utf8mb4;
CREATE TABLE t (a INT);
SELECT (SELECT DISTINCT u.a * SUM(t.a) FROM t u ORDER BY 1 LIMIT 1) FROM t GROUP BY 'a';
-- @expect 0 rows
