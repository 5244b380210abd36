-- u is empty, so HAVING is NULL.
-- @format 1
-- @known MySQL 9.7.4 gives a crash
-- @signature crash group having
-- @shards 1
-- @table t unsharded
-- @table u unsharded
CREATE TABLE t (b INT);
CREATE TABLE u (id INT PRIMARY KEY);
INSERT INTO t VALUES (0);
SELECT 0 FROM t GROUP BY b HAVING (SELECT 0 FROM u WHERE t.b <= u.id);
-- @expect 0 rows
