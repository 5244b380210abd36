-- t has two rows, so the answer has two, or is error 1242.
-- @format 1
-- @known MySQL 9.7.4 with subquery_to_derived=on gives (NULL) × 4
-- @signature wrong-rows group scalar
-- @seed 1
-- @case 5564
-- @shards 1
-- @table t unsharded
CREATE TABLE t (b INT, u INT);
INSERT INTO t VALUES (0, 1), (0, 0);
SET optimizer_switch='subquery_to_derived=on';
SELECT (SELECT 0 FROM t v WHERE t.b = b GROUP BY b, u) % 0 FROM t;
-- @expect 2 rows
-- @row (NULL)
-- @row (NULL)
