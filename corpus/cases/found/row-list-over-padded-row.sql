-- With the shards on MySQL, a pulled-out list of rows must not make a left join an inner one.
-- @format 1
-- @shards 1
-- @table t unsharded
CREATE TABLE t (b INT);
INSERT INTO t VALUES (0);
SELECT 0 FROM t LEFT JOIN (SELECT 0 AS a) u ON 0 WHERE (0, u.a) NOT IN (SELECT 1, 0);
-- @expect 1 row
-- @row (0)
