-- MIN of only NULLs is NULL, and so is a comparison with it.
-- @format 1
-- @known MySQL 9.7.4 gives (0)
-- @signature oracle-disagreement aggregate join list null
-- @strategy auto
-- @seed 12
-- @case 67385
-- @shards 1
-- @table t unsharded
CREATE TABLE t (a INT, KEY (a));
INSERT INTO t VALUES (NULL);
SELECT 0 IN (SELECT MIN(u.a) FROM t, t u);
-- @expect 1 row
-- @row (NULL)
