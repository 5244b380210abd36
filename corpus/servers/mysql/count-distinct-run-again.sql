-- For the second row the subquery reads no rows, so the count is 0.
-- @format 1
-- @known MySQL 9.7.4 gives (0) (2)
-- @signature oracle-disagreement aggregate date distinct-aggregate scalar
-- @strategy auto
-- @seed 12
-- @case 19388
-- @shards 1
-- @table t unsharded
SET NAMES utf8mb4;
CREATE TABLE t (e DATE);
INSERT INTO t VALUES ('2000-01-01'), ('2024-02-01');
SELECT (SELECT IFNULL(MAX(0), COUNT(DISTINCT e)) FROM t u WHERE DATE '2000-01-01' = t.e) FROM t;
-- @expect 2 rows
-- @row (0)
-- @row (0)
