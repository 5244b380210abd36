-- The only value is NULL, and so is its average.
-- @format 1
-- @known MySQL 9.7.4 gives (0.0000)
-- @signature oracle-disagreement:value-for-null+window aggregate avg max no-cure
-- @strategy auto
-- @seed 12
-- @case 2531
-- @shards 1
-- @table t unsharded
CREATE TABLE t (a INT);
SELECT AVG(MAX(0)) OVER () FROM t;
-- @expect 1 row
-- @row (NULL)
