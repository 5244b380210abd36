-- An average keeps all its digits, past the 38 that 128 bits hold.
-- @format 1
-- @signature wrong-rows:other-value+large-number aggregate every-plan
-- @strategy auto
-- @seed 2
-- @case 36040
-- @shards 1
-- @table t unsharded
CREATE TABLE t (s INT);
INSERT INTO t VALUES (0);
SELECT AVG(9223372036854775808.0000000000 * 18446744073709551616.0000000000) FROM t;
-- @expect 1 row
-- @row (170141183460469231731687303715884105728.000000000000000000000000)
