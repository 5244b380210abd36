-- MySQL evaluates an uncorrelated key of ORDER BY or DISTINCT while it plans, so 1242 is allowed here.
-- @format 1
-- @shards 1
-- @table t unsharded
CREATE TABLE t (s INT);
INSERT INTO t VALUES (0), (0);
SELECT (SELECT 0 FROM t) FROM t WHERE s ORDER BY 1;
-- @expect error 1242
SELECT DISTINCT (SELECT 0 FROM t) FROM t WHERE s;
-- @expect error 1242
