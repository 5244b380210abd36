-- The only value is NULL.
-- @format 1
-- @known MariaDB 10.11.18 gives (0)
-- @signature wrong-rows aggregate date list null
-- @seed 1
-- @case 625
-- @shards 1
SET NAMES utf8mb4;
SELECT TIMESTAMP '2024-02-01 12:30:00' IN (SELECT MIN(NULL));
-- @expect 1 row
-- @row (NULL)
