-- u is the subquery's own CTE.
-- @format 2
-- @known Vitess 23.0.0-SNAPSHOT gives error 1146
-- @signature spurious-error:raises-1146+write cte derived insert no-cure scalar sharded shards values
-- @seed 3
-- @case 270
-- @shards 4
-- @table t hash(a)
CREATE TABLE t (a INT, e INT);
INSERT INTO t (e) VALUES ((WITH u AS (SELECT 0) SELECT 0 FROM u));
-- @expect 1 row
-- @row (NULL, 0)
