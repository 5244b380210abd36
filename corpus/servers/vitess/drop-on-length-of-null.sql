-- The length of NULL is NULL.
-- @format 1
-- @known Vitess 23.0.0-SNAPSHOT gives a dropped connection
-- @signature crash:drops-connection arithmetic given-null null shards
-- @seed 2
-- @case 124
-- @shards 4
SELECT CHAR_LENGTH(CONCAT(NULL, 0)) - 0;
-- @expect 1 row
-- @row (NULL)
