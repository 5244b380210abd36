-- Catches a planted fault: backslashes in bound strings are escaped twice.
-- @format 1
-- @fault backslash-in-bound-string
-- @shards 4
-- @table a hash(id)
-- @table b hash(id)
CREATE TABLE a (id INT, s VARCHAR(20));
CREATE TABLE b (id INT, s VARCHAR(20));
INSERT INTO a VALUES (1, 'c:\\tmp'), (2, 'x');
INSERT INTO b VALUES (3, 'c:\\tmp'), (4, 'x');
SELECT a.id, b.id FROM a JOIN b ON a.s = b.s;
-- @expect 2 rows
-- @row (1, 3)
-- @row (2, 4)
