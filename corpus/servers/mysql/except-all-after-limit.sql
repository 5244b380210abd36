-- The first arm has one row, and the second removes it.
-- @format 1
-- @known MySQL 9.7.4 gives error 1242
-- @signature oracle-disagreement error-1242 intersect-except limit scalar set
-- @strategy auto
-- @seed 12
-- @case 76089
-- @shards 1
-- @table t unsharded
CREATE TABLE t (d INT);
INSERT INTO t VALUES (0), (0), (0);
SELECT ((SELECT 0 FROM t LIMIT 1) EXCEPT ALL SELECT 0);
-- @expect 1 row
-- @row (NULL)
