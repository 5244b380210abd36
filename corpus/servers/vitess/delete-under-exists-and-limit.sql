-- The DELETE is valid, and removes nothing.
-- @format 2
-- @known Vitess 23.0.0-SNAPSHOT gives error 1815
-- @signature spurious-error:says-vt13001-bug-nocolumns-operators-have-no-column
-- @seed 3
-- @case 84
-- @shards 4
-- @table t hash(a)
CREATE TABLE t (a INT NOT NULL, b INT NOT NULL, PRIMARY KEY (a, b));
DELETE FROM t WHERE EXISTS (SELECT 0) LIMIT 0;
-- @expect 0 rows
