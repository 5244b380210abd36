-- Catches a planted fault: key <=> NULL is routed to no shard.
-- @format 1
-- @fault null-safe-shard-key
-- @shards 4
-- @table a hash(id)
CREATE TABLE a (id INT, x INT);
INSERT INTO a VALUES (NULL, 1), (2, 2);
SELECT x FROM a WHERE id <=> NULL;
-- @expect 1 row
-- @row (1)
