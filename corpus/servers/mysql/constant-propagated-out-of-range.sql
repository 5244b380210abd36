-- u.a is 0, so no sum leaves its range. The server puts 1 in its place.
-- @format 1
-- @known MySQL 9.7.4 gives error 1690
-- @signature oracle-disagreement:raises-1690+large-number arithmetic derived join no-cure or
-- @strategy auto
-- @seed 12
-- @case 1283
-- @shards 1
-- @table t unsharded
CREATE TABLE t (b BIGINT);
SELECT 0 FROM (SELECT 0 AS a) u, t WHERE u.a = 1 AND u.a + 9223372036854775807 OR t.b;
-- @expect 0 rows
