-- LIMIT 0 leaves no row to order.
-- @format 1
-- @known Vitess 23.0.0-SNAPSHOT gives (1)
-- @signature wrong-rows:rows-added limit limit-0 no-cure order shards
-- @seed 3
-- @case 48
-- @shards 4
(SELECT 1 LIMIT 0) ORDER BY 1;
-- @expect 0 rows
