-- An empty pulled-out list must not take the block's only aggregate with it.
-- @format 1
-- @shards 1
-- @table t unsharded
CREATE TABLE t (a INT);
SELECT COUNT(*) IN (SELECT 0 FROM t) FROM t;
-- @expect 1 row
-- @row (0)
