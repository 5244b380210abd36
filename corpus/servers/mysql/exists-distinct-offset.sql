-- DISTINCT leaves one row, and the OFFSET skips it.
-- @format 1
-- @known MySQL 9.7.4 gives (1)
-- @signature oracle-disagreement exists group limit offset
-- @strategy auto
-- @seed 12
-- @case 9389
-- @shards 1
-- @table t unsharded
CREATE TABLE t (u INT);
INSERT INTO t VALUES (0), (0);
SELECT EXISTS (SELECT DISTINCT 0 FROM t LIMIT 1 OFFSET 1);
-- @expect 1 row
-- @row (0)
