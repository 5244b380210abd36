-- A sum that is out of range for a binding whose CASE branch is not taken does not fail the query.
-- @shards 4
-- @table a hash(id)
-- @table b hash(id)
-- @table c hash(id)
CREATE TABLE a (id INT, x BIGINT, s VARCHAR(20) COLLATE utf8mb4_bin);
CREATE TABLE b (id INT, x BIGINT, s VARCHAR(20));
CREATE TABLE c (id INT, x BIGINT);
INSERT INTO a VALUES (1, 1, 'q'), (2, 9223372036854775807, 'r');
INSERT INTO b VALUES (1, 5, 'z');
INSERT INTO c VALUES (1, 1), (2, 2), (3, 2);
SELECT id, CASE WHEN id = 1 THEN (SELECT MAX(b.x + a.x) FROM b) END FROM a;
-- @expect 2 rows
-- @row (1, 6)
-- @row (2, NULL)
