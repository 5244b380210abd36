-- The columns of t come before those of w, as they are written.
-- @format 1
-- @known MySQL 9.7.4 gives (0, 0, NULL)
-- @signature oracle-disagreement:other-value+outer-join derived join no-cure using
-- @strategy auto
-- @seed 12
-- @case 3708
-- @shards 1
-- @table t unsharded
CREATE TABLE t (a INT);
INSERT INTO t VALUES (0);
SELECT * FROM (SELECT 0) u NATURAL JOIN (t RIGHT JOIN t w ON 0);
-- @expect 1 row
-- @row (0, NULL, 0)
