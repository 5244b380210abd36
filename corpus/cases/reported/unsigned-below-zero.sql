-- An unsigned difference below zero is out of range.
CREATE TABLE stock (n INT UNSIGNED);
INSERT INTO stock VALUES (1);
SELECT n - (SELECT 2 * MAX(n) FROM stock) FROM stock;
-- @expect error 1690
