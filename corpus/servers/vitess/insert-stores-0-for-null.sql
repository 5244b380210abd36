-- 0 IN a list of only NULL is NULL, which b cannot hold.
-- @format 2
-- @known Vitess 23.0.0-SNAPSHOT gives (0, 0) (2, 0)
-- @signature missing-error:omits-1048+write given-null in insert list no-cure not-null null sharded shards values
-- @seed 3
-- @case 220
-- @shards 4
-- @table t hash(a)
CREATE TABLE t (a INT, b INT NOT NULL);
INSERT INTO t VALUES (2, 0);
INSERT INTO t (b, a) VALUES (0 IN (SELECT NULL FROM t u), 0);
-- @expect error 1048
