-- The subquery has two rows, and its value decides the result.
-- @format 1
-- @known MySQL 9.7.4 with subquery_to_derived=on gives no rows
-- @signature missing-error scalar where
-- @seed 1
-- @case 7820
-- @shards 1
-- @table t unsharded
CREATE TABLE t (a INT);
INSERT INTO t VALUES (0), (0);
SET optimizer_switch='subquery_to_derived=on';
SELECT 0 FROM t WHERE (SELECT 0 FROM t u WHERE a = t.a);
-- @expect error 1242
