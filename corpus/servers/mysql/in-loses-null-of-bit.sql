-- The list holds only NULLs.
-- @format 1
-- @known MySQL 9.7.4 gives (0) (0) (0)
-- @signature oracle-disagreement:value-for-null+bit+outer-join cured-by-materialization in join list null
-- @strategy auto
-- @seed 12
-- @case 9082
-- @shards 1
-- @table t unsharded
CREATE TABLE t (i BIT(1));
INSERT INTO t VALUES (0), (0), (0);
SELECT 0 IN (SELECT u.i FROM t LEFT JOIN t u ON u.i) FROM t;
-- @expect 3 rows
-- @row (NULL)
-- @row (NULL)
-- @row (NULL)
