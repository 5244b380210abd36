-- Catches a planted fault: a long pulled-out IN list (over 32 values) is compacted and loses its NULL.
-- @format 1
-- @fault long-list-loses-null
-- @shards 4
-- @table a hash(id)
-- @table b hash(id)
CREATE TABLE a (id INT, x INT);
CREATE TABLE b (id INT, x INT);
INSERT INTO a VALUES (1, 100), (2, 3);
INSERT INTO b VALUES (1, 1), (2, 2), (3, 3), (4, 4), (5, 5), (6, 6), (7, 7), (8, 8), (9, 9), (10, 10), (11, 11), (12, 12), (13, 13), (14, 14), (15, 15), (16, 16), (17, 17), (18, 18), (19, 19), (20, 20), (21, 21), (22, 22), (23, 23), (24, 24), (25, 25), (26, 26), (27, 27), (28, 28), (29, 29), (30, 30), (31, 31), (32, 32), (33, 33), (34, 34), (35, 35), (36, 36), (37, 37), (38, 38), (39, 39), (40, 40), (41, NULL);
SELECT id FROM a WHERE x NOT IN (SELECT x FROM b);
-- @expect 0 rows
