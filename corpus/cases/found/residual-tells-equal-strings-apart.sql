-- A semijoin must not drop 'a' as a duplicate of 'A' when its residual compares bytes.
-- @format 1
-- @shards 2
-- @table t hash(b)
-- @table u unsharded
CREATE TABLE t (b VARCHAR(8) COLLATE utf8mb4_bin);
CREATE TABLE u (s VARCHAR(8));
INSERT INTO t VALUES ('B');
INSERT INTO u VALUES ('A'), ('a');
SELECT EXISTS (SELECT 0 FROM u WHERE u.s > t.b), EXISTS (SELECT 0 FROM u WHERE u.s < t.b) FROM t;
-- @expect 1 row
-- @row (1, 1)
