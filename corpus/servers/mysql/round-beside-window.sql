-- Rounding carries into a digit that the temporary column has no room for.
-- @format 1
-- @known MySQL 9.7.4 gives (9.999, 1)
-- @signature oracle-disagreement:other-value+window count fraction no-cure round
-- @strategy auto
-- @seed 22
-- @case 5024
-- @shards 1
-- @table t unsharded
CREATE TABLE t (a INT);
INSERT INTO t VALUES (0);
SELECT ROUND(9.995, a), COUNT(*) OVER () FROM t;
-- @expect 1 row
-- @row (10.000, 1)
