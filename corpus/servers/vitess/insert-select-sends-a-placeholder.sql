-- The count of no rows is 0. A shard is sent the name of a bind variable.
-- @format 2
-- @known Vitess 23.0.0-SNAPSHOT gives error 1064
-- @signature spurious-error:raises-1064+write aggregate count derived insert limit limit-0 no-cure scalar sharded shards
-- @seed 3
-- @case 237
-- @shards 4
-- @table t hash(a)
CREATE TABLE t (a INT, e INT);
INSERT INTO t (a, e) SELECT 0, (SELECT COUNT(b) FROM (SELECT 0, 0 AS b FROM t LIMIT 0) u);
-- @expect 1 row
-- @row (0, 0)
