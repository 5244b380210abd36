-- Two bindings that go in separate batches.
-- @format 2
-- @signature wrong-rows:other-value aggregate correlated scalar
-- @strategy domain
-- @fault second-batch
-- @threshold batch 1
-- @threshold bound-keys 2
-- @shards 2
-- @table t hash(a)
CREATE TABLE t (a INT);
INSERT INTO t VALUES (0), (1);
SELECT (SELECT COUNT(*) FROM t u WHERE u.a <= t.a) FROM t;
-- @expect 2 rows
-- @row (1)
-- @row (2)
