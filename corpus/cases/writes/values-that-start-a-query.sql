-- The VALUES of an INSERT may be only the first arm of its query.
-- @format 2
CREATE TABLE t (a INT);
INSERT INTO t VALUES (1);
INSERT INTO t (a) VALUES ROW(1), ROW(2) EXCEPT SELECT a FROM t;
-- @expect 2 rows
-- @row (1)
-- @row (2)
INSERT INTO t VALUES ROW(7), ROW(2) UNION (SELECT a + 1 FROM t) ORDER BY 1 LIMIT 1 OFFSET 1;
-- @expect 3 rows
-- @row (1)
-- @row (2)
-- @row (3)
