-- MySQL answers this wrongly, so it must not be left to a shard.
-- @format 1
-- @shards 1
-- @table t unsharded
CREATE TABLE t (b INT);
INSERT INTO t VALUES (0), (0);
SELECT EXISTS (SELECT DISTINCT 0 FROM t LIMIT 1 OFFSET 1);
-- @expect 1 row
-- @row (0)
