-- The derived table has a column b.
-- @format 1
-- @known Vitess 23.0.0-SNAPSHOT gives error 1054
-- @signature spurious-error:raises-1054 derived join no-cure sharded shards
-- @seed 2
-- @case 132
-- @shards 4
-- @table t hash(a)
CREATE TABLE t (a INT);
SELECT u.b FROM t, (SELECT 0 AS b FROM t) u;
-- @expect 0 rows
