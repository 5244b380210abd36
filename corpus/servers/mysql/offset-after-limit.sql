-- The inner LIMIT leaves one row, and the OFFSET skips it.
-- @format 1
-- @known MySQL 9.7.4 gives (0)
-- @signature oracle-disagreement:rows-added limit no-cure offset
-- @strategy auto
-- @seed 12
-- @case 1013
-- @shards 1
-- @table t unsharded
CREATE TABLE t (a INT);
INSERT INTO t VALUES (0), (0);
(SELECT 0 FROM t LIMIT 1) LIMIT 1 OFFSET 1;
-- @expect 0 rows
