-- Inside GREATEST, a shard's MySQL may sum a window's row twice, so the planner has it stored first.
-- @table t unsharded
CREATE TABLE t (a INT);
INSERT INTO t VALUES (0);
SELECT GREATEST(b, 0) FROM (SELECT 0, SUM(1) OVER () AS b FROM t GROUP BY 1) u;
-- @expect 1 row
-- @row (1)
