-- u is empty, so the join has no group.
-- @format 1
-- @known Vitess 23.0.0-SNAPSHOT gives (NULL)
-- @signature wrong-rows:rows-added+group aggregate group-by join max no-cure sharded shards
-- @seed 46
-- @case 392
-- @shards 4
-- @table t unsharded
-- @table u hash(b)
CREATE TABLE t (b INT);
CREATE TABLE u (b INT);
INSERT INTO t VALUES (0);
SELECT MAX(0) FROM u, t GROUP BY t.b;
-- @expect 0 rows
