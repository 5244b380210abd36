-- For s = 1 nothing matches, so v.a is NULL and sorts first.
-- @format 1
-- @known MySQL 9.7.4 gives (0) (1)
-- @signature oracle-disagreement derived join lateral outer-join set where-without-from
-- @strategy auto
-- @seed 12
-- @case 97290
-- @shards 1
-- @table t unsharded
CREATE TABLE t (s INT);
INSERT INTO t VALUES (0), (1);
SELECT t.s FROM t LEFT JOIN LATERAL (SELECT t.s AS a FROM (SELECT 0 WHERE t.s UNION ALL SELECT 0) w) v ON t.s <=> 0 ORDER BY v.a;
-- @expect 2 rows
-- @row (1)
-- @row (0)
