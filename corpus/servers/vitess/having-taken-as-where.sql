-- HAVING removes the one row of the aggregate. It is sent to the shards as WHERE.
-- @format 1
-- @known Vitess 23.0.0-SNAPSHOT gives (0)
-- @signature wrong-rows:rows-added aggregate count having no-cure shards
-- @seed 3
-- @case 192
-- @shards 4
SELECT COUNT(*) HAVING 0;
-- @expect 0 rows
