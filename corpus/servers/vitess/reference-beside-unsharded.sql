-- u exists. The whole query is sent to the unsharded keyspace, which has no copy of it.
-- @format 1
-- @known Vitess 23.0.0-SNAPSHOT gives error 1146
-- @signature spurious-error:raises-1146+reference join no-cure shards
-- @shards 4
-- @table t unsharded
-- @table u reference
CREATE TABLE t (a INT);
CREATE TABLE u (a INT);
SELECT 0 FROM t, u;
-- @expect 0 rows
