-- The union has one row, which is inserted.
-- @format 2
-- @known Vitess 23.0.0-SNAPSHOT gives error 1815
-- @signature spurious-error:says-vt13001-bug-index-out-of-range-in-row-when-creating-the-distinct
-- @seed 3
-- @case 486
-- @shards 4
-- @table t hash(a)
CREATE TABLE t (a INT);
INSERT INTO t (a) SELECT 0 UNION SELECT 0 FROM t;
-- @expect 1 row
-- @row (0)
