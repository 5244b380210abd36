-- The first arm has one row, and t has none.
-- @format 1
-- @known Vitess 23.0.0-SNAPSHOT gives (0) (0) (0) (0)
-- @signature wrong-rows:rows-added no-cure set sharded shards union
-- @seed 2
-- @case 281
-- @shards 4
-- @table t hash(a)
CREATE TABLE t (a INT);
SELECT 0 UNION ALL SELECT 0 FROM t;
-- @expect 1 row
-- @row (0)
