-- The two rows are equal.
-- @format 1
-- @known Vitess 23.0.0-SNAPSHOT gives a dropped connection
-- @signature crash:drops-connection aggregate row sharded shards
-- @seed 2
-- @case 580
-- @shards 4
-- @table t hash(a)
CREATE TABLE t (a INT);
SELECT (0, 0) > (0, COUNT(*)) FROM t;
-- @expect 1 row
-- @row (0)
