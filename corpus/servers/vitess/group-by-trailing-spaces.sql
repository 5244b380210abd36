-- utf8mb4_general_ci pads with spaces, so the two strings are one group.
-- @format 1
-- @known Vitess 23.0.0-SNAPSHOT gives (0) (0)
-- @signature wrong-rows:rows-added+collation+group+text group-by no-cure sharded shards
-- @seed 2
-- @case 1224
-- @shards 4
-- @table t hash(s)
SET NAMES utf8mb4;
CREATE TABLE t (s LONGTEXT COLLATE utf8mb4_general_ci, u VARCHAR(80));
INSERT INTO t VALUES ('a', 'a'), ('a  ', 'b');
SELECT 0 FROM t GROUP BY s;
-- @expect 1 row
-- @row (0)
