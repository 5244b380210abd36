-- The column's collation takes 'A' and 'a' as equal.
-- @format 1
-- @known Vitess 23.0.0-SNAPSHOT gives (0)
-- @signature wrong-rows:other-value+collation+outer-join+text join no-cure sharded shards
-- @seed 46
-- @case 788
-- @shards 4
-- @table t hash(a)
SET NAMES utf8mb4;
CREATE TABLE t (a INT, s VARCHAR(8) COLLATE utf8mb4_general_ci);
INSERT INTO t VALUES (0, 'A');
SELECT t.s = 'a' FROM t LEFT JOIN t u ON 0;
-- @expect 1 row
-- @row (1)
