-- NULL decides which rows a write comes to, as in a query.
-- @format 2
CREATE TABLE boats (id INT PRIMARY KEY, port INT, name VARCHAR(9) UNIQUE);
CREATE TABLE fines (boat INT, amount INT NOT NULL);
INSERT INTO boats VALUES (1, 10, 'ada'), (2, NULL, 'bea'), (3, 30, NULL);
INSERT INTO fines VALUES (1, 5), (1, 6), (3, 7), (NULL, 8);
DELETE FROM boats WHERE id NOT IN (SELECT boat FROM fines);
-- @expect 3 rows
-- @row (1, 10, 'ada')
-- @row (2, NULL, 'bea')
-- @row (3, 30, NULL)
UPDATE boats SET port = 0 WHERE port > ALL (SELECT amount FROM fines WHERE boat = boats.id);
-- @expect 3 rows
-- @row (1, 0, 'ada')
-- @row (2, 0, 'bea')
-- @row (3, 0, NULL)
UPDATE boats SET port = (SELECT COUNT(*) FROM fines WHERE boat = boats.id), name = port;
-- @expect 3 rows
-- @row (1, 2, '2')
-- @row (2, 0, '0')
-- @row (3, 1, '1')
DELETE FROM boats WHERE NOT EXISTS (SELECT 1 FROM fines WHERE boat = id);
-- @expect 2 rows
-- @row (1, 2, '2')
-- @row (3, 1, '1')
