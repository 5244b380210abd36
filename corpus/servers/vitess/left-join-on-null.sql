-- The ON is never true, so the left row is padded.
-- @format 1
-- @known Vitess 23.0.0-SNAPSHOT gives no rows
-- @signature wrong-rows:rows-lost+outer-join given-null join no-cure null sharded shards
-- @seed 2
-- @case 250
-- @shards 4
-- @table t hash(a)
CREATE TABLE t (a INT);
INSERT INTO t VALUES (0);
SELECT 0 FROM t LEFT JOIN t v ON NULL = 0;
-- @expect 1 row
-- @row (0)
