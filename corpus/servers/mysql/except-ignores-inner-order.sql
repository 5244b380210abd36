-- The two least values are NULL and 0, so 1 remains.
-- @format 1
-- @known MySQL 9.7.4 gives no rows
-- @signature oracle-disagreement intersect-except limit null set
-- @strategy auto
-- @seed 12
-- @case 19378
-- @shards 1
-- @table t unsharded
CREATE TABLE t (b INT);
INSERT INTO t VALUES (0), (NULL), (1);
SELECT 1 EXCEPT (SELECT b FROM t ORDER BY 1 LIMIT 2);
-- @expect 1 row
-- @row (1)
