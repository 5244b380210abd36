-- The subquery gives 0, and that is what b gets.
-- @format 2
-- @known Vitess 23.0.0-SNAPSHOT gives (NULL, NULL) (0, 0)
-- @signature wrong-rows:null-for-value+write insert no-cure scalar sharded shards values
-- @seed 3
-- @case 18
-- @shards 4
-- @table t hash(a)
CREATE TABLE t (a INT, b INT);
INSERT INTO t VALUES (0, 0);
INSERT INTO t (b) VALUES ((SELECT 0 FROM t u));
-- @expect 2 rows
-- @row (0, 0)
-- @row (NULL, 0)
