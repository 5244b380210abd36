-- a is 0, so the CASE is false.
-- @format 1
-- @known Vitess 23.0.0-SNAPSHOT gives error 1105
-- @signature spurious-error:says-missing-bind-var
-- @seed 2
-- @case 168
-- @shards 4
-- @table t hash(a)
CREATE TABLE t (a INT);
INSERT INTO t VALUES (0);
SELECT 0 FROM t v JOIN t u ON u.a = v.a, t WHERE CASE t.a WHEN 0 THEN v.a ELSE u.a END;
-- @expect 0 rows
