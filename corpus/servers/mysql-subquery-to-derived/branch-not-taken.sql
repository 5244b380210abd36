-- The ELSE is never reached.
-- @format 1
-- @known MySQL 9.7.4 with subquery_to_derived=on gives error 1242
-- @signature spurious-error error-1242 scalar
-- @seed 1
-- @case 5974
-- @shards 1
-- @table t unsharded
CREATE TABLE t (m INT);
INSERT INTO t VALUES (0), (0);
SET optimizer_switch='subquery_to_derived=on';
SELECT CASE WHEN 1 THEN 0 ELSE (SELECT 0 FROM t) END FROM t;
-- @expect 2 rows
-- @row (0)
-- @row (0)
