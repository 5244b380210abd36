-- Asked for more digits than an average shows, TRUNCATE still cuts at the last one that it shows.
-- @format 1
-- @shards 2
-- @table t hash(a)
CREATE TABLE t (a INT);
INSERT INTO t VALUES (1), (1), (0);
SELECT TRUNCATE(AVG(a), 5), ROUND(AVG(a), 6), TRUNCATE(AVG(a), 3 + MAX(a) * 2) FROM t;
-- @expect 1 row
-- @row (0.6666, 0.6667, 0.6666)
