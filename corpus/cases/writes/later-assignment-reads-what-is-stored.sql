-- A later assignment reads a value as its column holds it, and never one that the column refuses.
-- @format 2
CREATE TABLE t (id INT PRIMARY KEY, a BIGINT UNSIGNED, b BIGINT, c INT, d DECIMAL(4, 1), e DATETIME(3), m DATETIME(6));
INSERT INTO t VALUES (1, 0, -128, 0, 1.5, NULL, NULL), (2, 0, 9007199254740994, 0, 2.5, NULL, NULL);
UPDATE t SET a = b, b = a * 2 WHERE id = (SELECT 1);
-- @expect error 1264
UPDATE t SET c = b, b = c * 9007199254740994 WHERE id = (SELECT 2);
-- @expect error 1264
UPDATE t SET d = d * 0.35, c = d * 1000, e = '2024-02-29 23:59:59.9996', m = e WHERE id > (SELECT 0);
-- @expect 2 rows
-- @row (1, 0, -128, 500, 0.5, '2024-03-01 00:00:00', '2024-03-01 00:00:00')
-- @row (2, 0, 9007199254740994, 900, 0.9, '2024-03-01 00:00:00', '2024-03-01 00:00:00')
