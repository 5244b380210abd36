-- A write's subqueries do not see its own changes.
-- @format 2
CREATE TABLE boats (id INT PRIMARY KEY, port INT, name VARCHAR(9) UNIQUE);
CREATE TABLE fines (boat INT, amount INT NOT NULL);
INSERT INTO boats VALUES (1, 10, 'ada'), (2, NULL, 'bea'), (3, 30, NULL);
INSERT INTO fines VALUES (1, 5), (1, 6), (3, 7), (NULL, 8);
UPDATE boats SET port = (SELECT MAX(port) + 1 FROM (SELECT port FROM boats) b);
-- @expect 3 rows
-- @row (1, 31, 'ada')
-- @row (2, 31, 'bea')
-- @row (3, 31, NULL)
INSERT INTO fines SELECT boat, (SELECT COUNT(*) FROM fines) FROM fines;
-- @expect 8 rows
-- @row (1, 5)
-- @row (1, 6)
-- @row (3, 7)
-- @row (NULL, 8)
-- @row (1, 4)
-- @row (1, 4)
-- @row (3, 4)
-- @row (NULL, 4)
DELETE FROM fines WHERE amount > (SELECT AVG(amount) FROM (SELECT amount FROM fines) f);
-- @expect 5 rows
-- @row (1, 5)
-- @row (1, 4)
-- @row (1, 4)
-- @row (3, 4)
-- @row (NULL, 4)
