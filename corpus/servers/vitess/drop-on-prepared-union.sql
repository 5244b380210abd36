-- Sent as text, the same query is answered.
-- @format 2
-- @known Vitess 23.0.0-SNAPSHOT gives a dropped connection
-- @signature crash:drops-connection+by-parameters aggregate having set sharded shards union
-- @seed 3
-- @case 45
-- @via parameters
-- @shards 4
-- @table t hash(a)
CREATE TABLE t (a INT);
SELECT 0 UNION ALL SELECT 0 FROM t HAVING COUNT(*);
-- @expect 1 row
-- @row (0)
