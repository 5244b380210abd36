-- The first arm is empty, so the one row is the count.
-- @format 1
-- @known Vitess 23.0.0-SNAPSHOT gives (1)
-- @signature wrong-rows:other-value aggregate count limit limit-0 no-cure set sharded shards union
-- @seed 2
-- @case 973
-- @shards 4
-- @table t hash(a)
CREATE TABLE t (a INT);
(SELECT 1 LIMIT 0) UNION ALL SELECT COUNT(*) FROM t LIMIT 1;
-- @expect 1 row
-- @row (0)
