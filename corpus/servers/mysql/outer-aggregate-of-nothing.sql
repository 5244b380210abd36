-- The outer aggregate has one row, and the subquery gives 0 for it whatever MAX is.
-- @format 1
-- @known MySQL 9.7.4 gives (NULL)
-- @signature oracle-disagreement aggregate scalar
-- @strategy auto
-- @seed 12
-- @case 28568
-- @shards 1
-- @table t unsharded
CREATE TABLE t (b INT);
INSERT INTO t VALUES (0);
SELECT (SELECT CASE WHEN MAX(t.b) THEN 0 ELSE 0 END FROM t v) FROM t WHERE 0;
-- @expect 1 row
-- @row (0)
