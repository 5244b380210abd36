-- With the shards on MySQL, what stands for an overflow must be nullable, or IS NULL skips it.
-- @format 1
-- @shards 1
-- @table t unsharded
CREATE TABLE t (d INT);
INSERT INTO t VALUES (0), (0);
SELECT 0 FROM t WHERE ((0, 0) >= (SELECT 0, 0 FROM t)) IS NULL;
-- @expect error 1242
