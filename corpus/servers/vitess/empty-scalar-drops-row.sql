-- A subquery in the select list removes no rows.
-- @format 1
-- @known Vitess 23.0.0-SNAPSHOT gives no rows
-- @signature wrong-rows:rows-lost empty given-null no-cure null scalar sharded shards where-without-from
-- @seed 46
-- @case 732
-- @shards 4
-- @table t hash(a)
CREATE TABLE t (a INT);
INSERT INTO t VALUES (0);
SELECT (SELECT 0 WHERE 0 = NULL) FROM t;
-- @expect 1 row
-- @row (NULL)
