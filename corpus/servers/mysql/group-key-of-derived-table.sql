-- For b = 0 the subquery is empty, so the comparison is NULL.
-- @format 1
-- @known MySQL 9.7.4 gives (0) (0)
-- @signature oracle-disagreement aggregate derived group scalar where-without-from
-- @strategy auto
-- @seed 12
-- @case 43580
-- @shards 1
-- @table t unsharded
CREATE TABLE t (a INT);
INSERT INTO t VALUES (0), (1);
SELECT COUNT(*) <= (SELECT 0 WHERE b) FROM (SELECT a AS b FROM t) u GROUP BY b;
-- @expect 2 rows
-- @row (NULL)
-- @row (0)
