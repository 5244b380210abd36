-- 1 = 1.0. The key is hashed as it is spelled.
-- @format 1
-- @known Vitess 23.0.0-SNAPSHOT gives no rows
-- @signature wrong-rows:rows-lost no-cure sharded shards
-- @seed 2
-- @case 614
-- @shards 4
-- @table t hash(b)
CREATE TABLE t (b INT);
INSERT INTO t VALUES (1);
SELECT 0 FROM t WHERE b = 1.0;
-- @expect 1 row
-- @row (0)
