-- The count is 0, and the list is empty.
-- @format 1
-- @known Vitess 23.0.0-SNAPSHOT gives error 1815
-- @signature spurious-error:says-vt13001-bug-did-not-expect-to-add-group-by-here
-- @seed 3
-- @case 1
-- @shards 4
-- @table t hash(a)
CREATE TABLE t (a INT);
SELECT COUNT(*) IN (SELECT a FROM t);
-- @expect 1 row
-- @row (0)
