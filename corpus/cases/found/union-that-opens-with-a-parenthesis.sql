-- A subquery may begin with a parenthesised arm.
-- @format 1
-- @shards 1
-- @table t unsharded
CREATE TABLE t (a INT);
INSERT INTO t VALUES (0);
SELECT ((SELECT a FROM t ORDER BY 1 LIMIT 1) UNION SELECT 0);
-- @expect 1 row
-- @row (0)
