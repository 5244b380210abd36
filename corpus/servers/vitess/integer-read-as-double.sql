-- The IF gives 1, as a double.
-- @format 2
-- @known Vitess 23.0.0-SNAPSHOT gives (5e-324)
-- @signature wrong-rows:other-value+by-parameters+case+group aggregate given-null group-by if join max no-cure null sharded shards
-- @seed 46
-- @case 799
-- @via parameters
-- @shards 4
-- @table t unsharded
-- @table u hash(a)
CREATE TABLE t (g DOUBLE);
CREATE TABLE u (a INT);
INSERT INTO t VALUES (NULL);
INSERT INTO u VALUES (0);
SELECT IF(MAX(NULL), t.g, 1) FROM t, u GROUP BY t.g;
-- @expect 1 row
-- @row (1e0)
