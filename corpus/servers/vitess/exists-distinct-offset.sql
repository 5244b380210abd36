-- t has a second distinct value.
-- @format 1
-- @known Vitess 23.0.0-SNAPSHOT gives (0)
-- @signature wrong-rows:other-value+group distinct exists limit no-cure offset sharded shards
-- @seed 3
-- @case 166
-- @shards 4
-- @table t hash(b)
CREATE TABLE t (b INT);
INSERT INTO t VALUES (1), (0);
SELECT EXISTS (SELECT DISTINCT b FROM t LIMIT 1 OFFSET 1);
-- @expect 1 row
-- @row (1)
