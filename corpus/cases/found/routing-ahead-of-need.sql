-- No row gets as far as the subquery, so choosing shards by it must not raise 1242.
-- @shards 2
-- @table t range(s)
SET NAMES utf8mb4;
CREATE TABLE t (s VARCHAR(8));
INSERT INTO t VALUES ('a'), ('a');
SELECT 0 FROM t WHERE s <= (SELECT 'a' FROM t) AND s;
-- @expect 0 rows
