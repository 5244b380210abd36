-- Catches a planted fault: an optional-side column inside an IN list counts as rejecting NULLs.
-- @format 1
-- @fault in-list-over-padded-column
-- @shards 4
-- @table a hash(id)
-- @table b hash(id)
CREATE TABLE a (id INT, x INT);
CREATE TABLE b (id INT, x INT);
INSERT INTO a VALUES (1, 1), (2, 2);
INSERT INTO b VALUES (1, 1);
SELECT a.id, b.x FROM a LEFT JOIN b ON a.id = b.id WHERE a.x IN (b.x, 2);
-- @expect 2 rows
-- @row (1, 1)
-- @row (2, NULL)
