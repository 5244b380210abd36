-- t is empty, so the outer subquery is NULL.
-- @format 1
-- @known Vitess 23.0.0-SNAPSHOT gives error 1054
-- @signature spurious-error:raises-1054 empty no-cure scalar sharded shards
-- @seed 2
-- @case 96
-- @shards 4
-- @table t hash(a)
CREATE TABLE t (a INT);
SELECT (SELECT (SELECT 0 FROM t) FROM t);
-- @expect 1 row
-- @row (NULL)
