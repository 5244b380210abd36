-- Nothing is in an empty list, not even NULL.
-- @format 1
-- @known Vitess 23.0.0-SNAPSHOT gives (NULL)
-- @signature wrong-rows:null-for-value empty given-null in list no-cure null null-on-left sharded shards
-- @seed 3
-- @case 6
-- @shards 4
-- @table t hash(a)
CREATE TABLE t (a INT);
SELECT NULL IN (SELECT 0 FROM t);
-- @expect 1 row
-- @row (0)
