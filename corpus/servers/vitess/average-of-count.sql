-- The count is 0, and so is its average.
-- @format 1
-- @known Vitess 23.0.0-SNAPSHOT gives error 1111
-- @signature spurious-error:raises-1111 aggregate avg count derived no-cure order sharded shards
-- @seed 2
-- @case 377
-- @shards 4
-- @table t hash(a)
CREATE TABLE t (a INT);
SELECT AVG(b) FROM (SELECT COUNT(*) AS b FROM t) u ORDER BY 1;
-- @expect 1 row
-- @row (0.0000)
