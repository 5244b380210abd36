-- As a number 'a' is 0. The key is hashed as it is spelled.
-- @format 1
-- @known Vitess 23.0.0-SNAPSHOT gives no rows
-- @signature wrong-rows:rows-lost+text no-cure sharded shards
-- @seed 46
-- @case 630
-- @shards 4
-- @table t hash(a)
SET NAMES utf8mb4;
CREATE TABLE t (a INT);
INSERT INTO t VALUES (0);
SELECT 0 FROM t WHERE 'a' = a;
-- @expect 1 row
-- @row (0)
