-- NULL = NULL is not true, whatever else is asked of the pair.
-- @format 1
-- @known MySQL 9.7.4 gives (0)
-- @signature oracle-disagreement derived group join null scalar
-- @shards 1
-- @table t unsharded
CREATE TABLE t (b INT);
INSERT INTO t VALUES (NULL);
SELECT (SELECT 0 FROM t, (SELECT b FROM t GROUP BY b) v WHERE v.b <=> u.b AND v.b = u.b) FROM (SELECT b FROM t GROUP BY b) u;
-- @expect 1 row
-- @row (NULL)
