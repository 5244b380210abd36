-- Strings are compared with 0 as numbers, and 0 >= '1' is false. The server takes the last in text
-- order.
-- @format 1
-- @known MySQL 9.7.4 gives (1)
-- @signature oracle-disagreement list quantified
-- @strategy auto
-- @seed 12
-- @case 48445
-- @shards 1
-- @table t unsharded
SET NAMES utf8mb4;
CREATE TABLE t (d INT);
INSERT INTO t VALUES (1), (0);
SELECT 0 >= ALL (SELECT CASE WHEN d THEN 1 ELSE 'a' END FROM t);
-- @expect 1 row
-- @row (0)
