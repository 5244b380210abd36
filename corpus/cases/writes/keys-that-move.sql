-- A row whose shard key changes is found by its new key, and not by its old one.
-- @format 2
CREATE TABLE boats (id INT PRIMARY KEY, port INT, name VARCHAR(9) UNIQUE);
CREATE TABLE fines (boat INT, amount INT NOT NULL);
INSERT INTO boats VALUES (1, 10, 'ada'), (2, NULL, 'bea'), (3, 30, NULL);
INSERT INTO fines VALUES (1, 5), (1, 6), (3, 7), (NULL, 8);
UPDATE boats SET id = id + (SELECT SUM(amount) FROM fines), name = CONCAT(name, 'x');
-- @expect 3 rows
-- @row (27, 10, 'adax')
-- @row (28, NULL, 'beax')
-- @row (29, 30, NULL)
UPDATE fines SET boat = (SELECT MIN(id) FROM boats) ORDER BY amount DESC LIMIT 2;
-- @expect 4 rows
-- @row (1, 5)
-- @row (1, 6)
-- @row (27, 7)
-- @row (27, 8)
REPLACE INTO boats SELECT 27, MAX(amount), 'beax' FROM fines;
-- @expect 2 rows
-- @row (29, 30, NULL)
-- @row (27, 8, 'beax')
SELECT id, (SELECT COUNT(*) FROM fines WHERE boat = id) FROM boats WHERE id IN (1, 27, 28, 29);
-- @expect 2 rows
-- @row (29, 0)
-- @row (27, 2)
