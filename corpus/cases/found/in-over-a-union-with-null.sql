-- MySQL answers this wrongly as a derived table, so it must not be left to a shard.
-- @format 1
-- @shards 1
-- @table t unsharded
CREATE TABLE t (s INT);
INSERT INTO t VALUES (0);
SELECT 1 IN (SELECT 0 UNION SELECT NULL FROM t);
-- @expect 1 row
-- @row (NULL)
