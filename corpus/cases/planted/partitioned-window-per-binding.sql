-- Catches a planted fault: a window that has a PARTITION BY is not partitioned by the binding as well.
-- @format 1
-- @fault partitioned-window-per-binding
-- @shards 4
-- @table a hash(id)
-- @table b hash(id)
CREATE TABLE a (id INT, x INT);
CREATE TABLE b (id INT, x INT, y INT);
INSERT INTO a VALUES (1, 1), (2, 2);
INSERT INTO b VALUES (1, 1, 0), (2, 2, 0), (3, 3, 0);
SELECT id, (SELECT COUNT(*) OVER (PARTITION BY b.y) FROM b WHERE b.x > a.x ORDER BY b.id LIMIT 1) FROM a;
-- @expect 2 rows
-- @row (1, 2)
-- @row (2, 1)
