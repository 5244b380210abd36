-- The first arm is empty.
-- @format 1
-- @known Vitess 23.0.0-SNAPSHOT gives error 1815
-- @signature spurious-error:says-vt13001-bug-could-not-find-the-column-on-the-union
-- @seed 2
-- @case 52
-- @shards 4
-- @table t hash(a)
CREATE TABLE t (a INT, b INT);
(SELECT a AS c FROM t ORDER BY b LIMIT 0) UNION ALL SELECT 0;
-- @expect 1 row
-- @row (0)
