-- One bound is a number, so all three are compared as numbers, and 2 is between 0 and 2.
-- @format 1
-- @known Vitess 23.0.0-SNAPSHOT gives (1)
-- @signature wrong-rows:other-value+text between no-cure shards
-- @seed 46
-- @case 340
-- @shards 4
SET NAMES utf8mb4;
SELECT '2' NOT BETWEEN 'a' AND 2;
-- @expect 1 row
-- @row (0)
