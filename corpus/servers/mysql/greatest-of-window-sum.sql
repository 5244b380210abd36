-- There is one row, so the sum is 1.
-- @format 1
-- @known MySQL 9.7.4 gives (2)
-- @signature oracle-disagreement:other-value+window greatest no-cure sum
-- @strategy auto
-- @shards 1
SELECT GREATEST(SUM(1) OVER (), 0);
-- @expect 1 row
-- @row (1)
