-- The EXISTS is false, so each left row is padded once.
-- @format 1
-- @known MySQL 9.7.4 gives (0) × 4
-- @signature oracle-disagreement exists join on outer-join
-- @strategy auto
-- @seed 12
-- @case 64800
-- @shards 1
-- @table t unsharded
CREATE TABLE t (b INT);
INSERT INTO t VALUES (0), (0);
SELECT 0 FROM t LEFT JOIN t w ON EXISTS (SELECT 0 FROM t, t x WHERE t.b);
-- @expect 2 rows
-- @row (0)
-- @row (0)
