-- For a = 1 the subquery has two rows.
-- @format 1
-- @known MySQL 9.7.4 with subquery_to_derived=on gives (NULL) (NULL)
-- @signature missing-error join scalar
-- @seed 1
-- @case 7393
-- @shards 1
-- @table t unsharded
CREATE TABLE t (a INT);
INSERT INTO t VALUES (0), (1);
SET optimizer_switch='subquery_to_derived=on';
SELECT (SELECT 0 FROM t JOIN t v ON u.a WHERE v.a = u.a) FROM t u;
-- @expect error 1242
