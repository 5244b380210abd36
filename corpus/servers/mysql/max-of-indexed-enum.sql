-- MAX compares an ENUM by its text, and does so here too without the index.
-- @format 1
-- @known MySQL 9.7.4 gives ('a')
-- @signature oracle-disagreement:other-value+enum+text aggregate key max no-cure
-- @strategy auto
-- @seed 12
-- @case 20972
-- @shards 1
-- @table t unsharded
SET NAMES utf8mb4;
CREATE TABLE t (h ENUM('b', 'a', 'ab', '1'), j ENUM('b', 'a', 'ab', '1'), KEY (j, h));
INSERT INTO t VALUES ('a', 'b'), ('a', 'a');
SELECT MAX(j) FROM t;
-- @expect 1 row
-- @row ('b')
