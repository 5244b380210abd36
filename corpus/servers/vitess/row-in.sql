-- Both sides have two columns.
-- @format 1
-- @known Vitess 23.0.0-SNAPSHOT gives error 1241
-- @signature spurious-error:raises-1241 empty in list no-cure row sharded shards
-- @seed 2
-- @case 145
-- @shards 4
-- @table t hash(a)
CREATE TABLE t (a INT);
SELECT (0, 0) IN (SELECT 0, 0 FROM t);
-- @expect 1 row
-- @row (0)
