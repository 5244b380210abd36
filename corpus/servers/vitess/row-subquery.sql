-- Both sides have two columns.
-- @format 1
-- @known Vitess 23.0.0-SNAPSHOT gives error 1241
-- @signature spurious-error:raises-1241 empty no-cure row scalar sharded shards
-- @seed 2
-- @case 37
-- @shards 4
-- @table t hash(a)
CREATE TABLE t (a INT);
SELECT (SELECT 0, 0 FROM t) = (0, 0);
-- @expect 1 row
-- @row (NULL)
