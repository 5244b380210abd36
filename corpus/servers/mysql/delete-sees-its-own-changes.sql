-- For the row whose b is 1 the subquery has a second row, in the data as it was.
-- @format 2
-- @known MySQL 9.7.4 gives no rows
-- @signature oracle-disagreement:rows-lost+case+write correlated delete derived duplicates empty in-where join limit no-cure offset scalar several-subqueries
-- @strategy auto
-- @seed 12
-- @case 23386
-- @shards 1
-- @table t unsharded
-- @table u unsharded
CREATE TABLE t (a INT, b INT);
CREATE TABLE u (a INT);
INSERT INTO t VALUES (1, 0), (0, 1), (1, 0);
INSERT INTO u VALUES (0);
DELETE FROM t WHERE CASE WHEN (SELECT 1 FROM (SELECT a FROM t v) v JOIN u ON v.a WHERE t.b LIMIT 1 OFFSET 1) THEN 0 ELSE 1 END;
-- @expect 1 row
-- @row (0, 1)
