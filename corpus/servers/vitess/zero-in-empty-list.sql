-- t is empty, and so is the list.
-- @format 1
-- @known Vitess 23.0.0-SNAPSHOT gives (1)
-- @signature wrong-rows:other-value empty in list no-cure sharded shards
-- @seed 3
-- @case 113
-- @shards 4
-- @table t hash(a)
CREATE TABLE t (a INT);
SELECT 0 IN (SELECT 0 FROM t);
-- @expect 1 row
-- @row (0)
