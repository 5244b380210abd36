-- t.m belongs to the outer row, so it keeps its value when the middle block has no rows.
-- @format 1
-- @known MySQL 9.7.4 gives (NULL)
-- @signature oracle-disagreement aggregate having scalar where-without-from
-- @strategy auto
-- @seed 11
-- @case 4447
-- @shards 1
-- @table t unsharded
CREATE TABLE t (m DATETIME);
INSERT INTO t VALUES ('2000-01-01 00:00:00');
SELECT (SELECT (SELECT 0 WHERE t.m) WHERE 0 HAVING COUNT(*) >= 0) FROM t;
-- @expect 1 row
-- @row (0)
