-- Bytes have no case and no padding, but BINARY fills its length with zeros.
CREATE TABLE t (v VARBINARY(4), b BINARY(2), l BLOB, s VARCHAR(4));
INSERT INTO t VALUES ('a', 'a', 'A', 'A'), ('a ', 0xFF00, x'ff', 'a'), (0xFF, 'a ', NULL, 'é'), (0x6100, NULL, '', NULL);
SELECT HEX(v), v IN (SELECT b FROM t), v IN (SELECT l FROM t), v IN (SELECT s FROM t) FROM t;
-- @expect 4 rows
-- @row ('61', NULL, NULL, 1)
-- @row ('6120', 1, NULL, NULL)
-- @row ('FF', NULL, 1, NULL)
-- @row ('6100', 1, NULL, NULL)
SELECT v, LENGTH(b) FROM t WHERE v > ANY (SELECT l FROM t) ORDER BY v;
-- @expect 4 rows
-- @row ('a', 2)
-- @row ('a\0', NULL)
-- @row ('a ', 2)
-- @row (x'FF', 2)
