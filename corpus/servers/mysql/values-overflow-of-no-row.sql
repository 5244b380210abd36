-- t is empty, so no row needs the subquery.
-- @format 1
-- @known MySQL 9.7.4 gives error 1242
-- @signature oracle-disagreement:raises-1242 no-cure scalar values
-- @strategy auto
-- @seed 22
-- @case 29571
-- @shards 1
-- @table t unsharded
CREATE TABLE t (a INT);
SELECT (VALUES ROW(0), ROW(0)) FROM t;
-- @expect 0 rows
