-- BETWEEN takes one collation for all three operands, so the two literals compare under that of the column.
-- @shards 4
-- @table a hash(id)
CREATE TABLE a (id INT, s VARCHAR(20) COLLATE utf8mb4_bin);
INSERT INTO a VALUES (1, 'q');
SELECT id FROM a WHERE 'B' BETWEEN 'a' AND s;
-- @expect 0 rows
