-- NULL equals nothing.
-- @format 1
-- @known Vitess 23.0.0-SNAPSHOT gives error 1105
-- @signature spurious-error:says-cannot-parse-from-empty-string
-- @seed 2
-- @case 188
-- @shards 4
-- @table t hash(a)
CREATE TABLE t (a INT);
INSERT INTO t VALUES (NULL);
SELECT 0 FROM t JOIN t u ON u.a = COALESCE(t.a);
-- @expect 0 rows
