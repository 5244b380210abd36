-- Error 1093: a subquery may read the written table only through a derived table, or in INSERT … SELECT.
-- @format 2
CREATE TABLE boats (id INT PRIMARY KEY, port INT, name VARCHAR(9) UNIQUE);
CREATE TABLE fines (boat INT, amount INT NOT NULL);
INSERT INTO boats VALUES (1, 10, 'ada'), (2, NULL, 'bea'), (3, 30, NULL);
INSERT INTO fines VALUES (1, 5), (1, 6), (3, 7), (NULL, 8);
DELETE FROM boats WHERE id IN (SELECT id FROM boats);
-- @expect error 1093
UPDATE boats SET port = (SELECT MAX(port) FROM boats b);
-- @expect error 1093
INSERT INTO fines VALUES (0, (SELECT MAX(amount) FROM fines));
-- @expect error 1093
INSERT INTO fines VALUES (0, (SELECT MAX(amount) FROM fines f));
-- @expect 5 rows
-- @row (1, 5)
-- @row (1, 6)
-- @row (3, 7)
-- @row (NULL, 8)
-- @row (0, 8)
INSERT INTO fines SELECT 0, (SELECT MAX(amount) FROM fines);
-- @expect 6 rows
-- @row (1, 5)
-- @row (1, 6)
-- @row (3, 7)
-- @row (NULL, 8)
-- @row (0, 8)
-- @row (0, 8)
DELETE FROM boats WHERE id IN (SELECT id FROM (SELECT MIN(id) AS id FROM boats) b);
-- @expect 2 rows
-- @row (2, NULL, 'bea')
-- @row (3, 30, NULL)
