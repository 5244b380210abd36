-- An ENUM sorts by position, and compares as a string or as a number. A BIT is a number.
CREATE TABLE t (e ENUM('small', 'large', '1'), b BIT(4), n INT, s VARCHAR(5));
INSERT INTO t VALUES ('small', b'0001', 1, 'LARGE'), ('large', 2, 3, '1'), ('1', 0xF, NULL, 'x'), (NULL, NULL, 15, 'x');
SELECT e, e + 0, e = 1, e < 'm', e IN (SELECT s FROM t) FROM t ORDER BY e;
-- @expect 4 rows
-- @row (NULL, NULL, NULL, NULL, NULL)
-- @row ('small', 1e0, 1, 0, 0)
-- @row ('large', 2e0, 0, 1, 1)
-- @row ('1', 3e0, 0, 1, 1)
SELECT n, (SELECT e FROM t x WHERE x.b <= t.n ORDER BY e DESC LIMIT 1) FROM t;
-- @expect 4 rows
-- @row (1, 'small')
-- @row (3, 'large')
-- @row (NULL, NULL)
-- @row (15, '1')
SELECT b + 0, b IN (SELECT n FROM t), b << 1 FROM t;
-- @expect 4 rows
-- @row (1, 1, 2)
-- @row (2, NULL, 4)
-- @row (15, 1, 30)
-- @row (NULL, NULL, NULL)
