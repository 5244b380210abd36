-- WHERE leaves no row that needs the subquery.
-- @format 1
-- @known Vitess 23.0.0-SNAPSHOT gives error 1242
-- @signature spurious-error:raises-1242 no-cure scalar sharded shards where-without-from
-- @seed 2
-- @case 1249
-- @shards 4
-- @table t hash(a)
CREATE TABLE t (a INT);
INSERT INTO t VALUES (0), (0);
SELECT (SELECT 0 FROM t) WHERE 0;
-- @expect 0 rows
