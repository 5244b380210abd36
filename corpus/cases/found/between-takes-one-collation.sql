-- All three operands of BETWEEN share the column's collation, under which 'Z' comes before 'b'.
-- @table tags hash(id)
SET NAMES utf8mb4;
CREATE TABLE tags (id INT, label VARCHAR(8) COLLATE utf8mb4_bin);
INSERT INTO tags VALUES (7, 'zz');
SELECT id, 'Z' BETWEEN 'b' AND label, 'c' BETWEEN 'b' AND label FROM tags;
-- @expect 1 row
-- @row (7, 0, 1)
