-- 1 XOR 1 is false.
-- @format 1
-- @known Vitess 23.0.0-SNAPSHOT gives (0)
-- @signature wrong-rows:rows-added+group derived exists group-by in-where no-cure or sharded shards
-- @seed 2
-- @case 384
-- @shards 4
-- @table t hash(a)
CREATE TABLE t (a INT);
INSERT INTO t VALUES (0);
SELECT 0 FROM (SELECT 0 FROM t GROUP BY 1) u WHERE 1 XOR EXISTS (SELECT 0);
-- @expect 0 rows
