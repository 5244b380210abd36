-- A constant is the same over no rows.
-- @format 1
-- @known Vitess 23.0.0-SNAPSHOT gives (NULL, 0)
-- @signature wrong-rows:null-for-value aggregate count join no-cure sharded shards
-- @seed 2
-- @case 313
-- @shards 4
-- @table t hash(a)
CREATE TABLE t (a INT);
SELECT 0, COUNT(*) FROM t, t v;
-- @expect 1 row
-- @row (0, 0)
