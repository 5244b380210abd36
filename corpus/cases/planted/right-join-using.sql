-- Catches a planted fault: RIGHT JOIN ... USING takes the shared column from the left side.
-- @format 1
-- @fault right-join-using
-- @shards 4
-- @table a hash(id)
-- @table b hash(id)
CREATE TABLE a (id INT, x INT);
CREATE TABLE b (id INT, x INT);
INSERT INTO a VALUES (1, 1);
INSERT INTO b VALUES (1, 5), (2, 6);
SELECT id FROM a RIGHT JOIN b USING (id);
-- @expect 2 rows
-- @row (1)
-- @row (2)
