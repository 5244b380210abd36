-- A union's shard key can be NULL if that of any arm can.
-- @format 1
-- @shards 2
-- @table t hash(b)
-- @table u hash(a)
CREATE TABLE t (b INT);
CREATE TABLE u (a INT NOT NULL);
INSERT INTO u VALUES (1), (2);
SELECT c IN (SELECT a FROM u WHERE a < 2) FROM (SELECT a AS c FROM u UNION ALL SELECT t.b FROM u LEFT JOIN t ON a = t.b) v;
-- @expect 4 rows
-- @row (1)
-- @row (0)
-- @row (NULL)
-- @row (NULL)
