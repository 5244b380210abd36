-- The query is valid, and names no date.
-- @format 1
-- @known MySQL 9.7.4 gives error 1525
-- @signature oracle-disagreement:raises-1525+group cured-by-derived_condition_pushdown date derived group-by
-- @strategy auto
-- @seed 12
-- @case 926
-- @shards 1
-- @table t unsharded
CREATE TABLE t (e DATETIME);
SELECT 0 FROM (SELECT e AND 0 AS a FROM t GROUP BY 1) v WHERE a;
-- @expect 0 rows
