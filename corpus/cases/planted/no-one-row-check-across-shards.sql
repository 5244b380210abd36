-- missing-error: the planner gives (0)
-- @format 1
-- @signature missing-error scalar
-- @strategy auto
-- @fault no-one-row-check-across-shards
-- @seed 1
-- @case 212
-- @shards 2
-- @table t hash(e)
CREATE TABLE t (e INT);
INSERT INTO t VALUES (0), (0);
SELECT (SELECT 0 FROM t);
-- @expect error 1242
