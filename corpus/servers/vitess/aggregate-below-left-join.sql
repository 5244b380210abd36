-- COALESCE gives 0 for the padded row, which counts.
-- @format 1
-- @known Vitess 23.0.0-SNAPSHOT gives (0)
-- @signature wrong-rows:other-value+outer-join aggregate coalesce count join no-cure sharded shards
-- @seed 2
-- @case 368
-- @shards 4
-- @table t hash(a)
CREATE TABLE t (a INT);
INSERT INTO t VALUES (0);
SELECT COUNT(COALESCE(u.a, 0)) FROM t LEFT JOIN t u ON 0;
-- @expect 1 row
-- @row (1)
