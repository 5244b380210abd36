-- Catches a planted fault: a bound DATETIME loses its fraction of a second.
-- @format 1
-- @fault fraction-of-a-second
-- @shards 4
-- @table a hash(id)
CREATE TABLE a (id INT, t DATETIME(3));
INSERT INTO a VALUES (1, '2024-01-01 10:00:00.250'), (2, '2024-01-01 10:00:00.750');
SELECT id FROM a WHERE t = (SELECT MAX(t) FROM a);
-- @expect 1 row
-- @row (2)
