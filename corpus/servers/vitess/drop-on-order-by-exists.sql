-- t is empty.
-- @format 1
-- @known Vitess 23.0.0-SNAPSHOT gives a dropped connection
-- @signature crash:drops-connection+outer-join exists join order sharded shards
-- @seed 2
-- @case 70
-- @shards 4
-- @table t hash(a)
CREATE TABLE t (a INT);
SELECT t.a, EXISTS (SELECT 0 FROM t) FROM t LEFT JOIN t u ON 0 ORDER BY 2;
-- @expect 0 rows
