-- With the shards on MySQL, a <=> must not be sent beside the = that implies it.
-- @format 1
-- @shards 1
-- @table t unsharded
CREATE TABLE t (b INT);
INSERT INTO t VALUES (NULL);
WITH x AS (SELECT DISTINCT b AS a FROM t) SELECT (SELECT 0 FROM t JOIN x v ON v.a <=> x.a WHERE v.a = x.a) FROM x;
-- @expect 1 row
-- @row (NULL)
