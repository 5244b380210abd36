-- The greatest of only NULLs is NULL, which b can hold.
-- @format 2
-- @known MySQL 9.7.4 gives error 1292
-- @signature oracle-disagreement:raises-1292+group+write aggregate date given-null group-by insert max no-cure null
-- @strategy auto
-- @seed 22
-- @case 20815
-- @shards 1
-- @table t unsharded
-- @table u unsharded
CREATE TABLE t (b INT);
CREATE TABLE u (m DATE);
INSERT INTO u VALUES (NULL);
INSERT INTO t (b) SELECT MAX(m) FROM u GROUP BY m;
-- @expect 1 row
-- @row (NULL)
