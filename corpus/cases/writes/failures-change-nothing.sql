-- A write that fails on some row leaves every row as it was.
-- @format 2
CREATE TABLE boats (id INT PRIMARY KEY, port INT, name VARCHAR(9) UNIQUE);
CREATE TABLE fines (boat INT, amount INT NOT NULL);
INSERT INTO boats VALUES (1, 10, 'ada'), (2, NULL, 'bea'), (3, 30, NULL);
INSERT INTO fines VALUES (1, 5), (1, 6), (3, 7), (NULL, 8);
UPDATE boats SET port = (SELECT amount FROM fines WHERE boat = boats.id);
-- @expect error 1242
INSERT INTO boats VALUES (4, 0, 'cy'), (5, (SELECT MIN(amount) FROM fines), 'ADA');
-- @expect error 1062
INSERT INTO fines SELECT id, port FROM boats;
-- @expect error 1048
UPDATE boats SET id = (SELECT MAX(boat) FROM fines) WHERE id = 1;
-- @expect error 1062
SELECT *, (SELECT COUNT(*) FROM fines) FROM boats;
-- @expect 3 rows
-- @row (1, 10, 'ada', 4)
-- @row (2, NULL, 'bea', 4)
-- @row (3, 30, NULL, 4)
