-- MIN compares an ENUM by its text, and the empty string is least.
-- @format 1
-- @known MySQL 9.7.4 gives ('z') ('z')
-- @signature oracle-disagreement:other-value+collation+enum+text+window min no-cure
-- @strategy auto
-- @seed 12
-- @case 22692
-- @shards 1
-- @table t unsharded
SET NAMES utf8mb4;
CREATE TABLE t (h ENUM('z', '', 'it''s', 'B', 'a') COLLATE utf8mb4_bin);
INSERT INTO t VALUES ('z'), ('');
SELECT MIN(h) OVER (ORDER BY h) FROM t;
-- @expect 2 rows
-- @row ('z')
-- @row ('')
