-- A key that is shown under another collation still makes its groups under its own.
-- @format 1
-- @shards 1
-- @table t unsharded
CREATE TABLE t (s VARCHAR(5) COLLATE utf8mb4_bin);
INSERT INTO t VALUES ('a'), ('A'), ('a');
SELECT s COLLATE utf8mb4_0900_ai_ci, COUNT(*) FROM t GROUP BY s;
-- @expect 2 rows
-- @row ('a', 2)
-- @row ('A', 1)
