-- The subquery has two rows, so the INSERT fails.
-- @format 2
-- @known Vitess 23.0.0-SNAPSHOT gives (0, 0) (0, 0) (NULL, NULL)
-- @signature missing-error:omits-1242+write derived duplicates insert no-cure scalar sharded shards values
-- @seed 3
-- @case 38
-- @shards 4
-- @table t hash(a)
CREATE TABLE t (a INT, e INT);
INSERT INTO t VALUES (0, 0), (0, 0);
INSERT INTO t (e) VALUES ((SELECT 0 FROM (SELECT 0 FROM t) t));
-- @expect error 1242
