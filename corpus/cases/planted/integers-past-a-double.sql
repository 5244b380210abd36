-- Catches a planted fault: integer grouping and set keys pass through a double.
-- @format 1
-- @fault integers-past-a-double
-- @shards 4
-- @table a hash(id)
CREATE TABLE a (id INT, x BIGINT);
INSERT INTO a VALUES (1, 9007199254740992), (2, 9007199254740993);
SELECT x, COUNT(*) FROM a GROUP BY x;
-- @expect 2 rows
-- @row (9007199254740992, 1)
-- @row (9007199254740993, 1)
