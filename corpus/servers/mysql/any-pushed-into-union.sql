-- The query is valid. The server fails to parse text that it wrote itself.
-- @format 1
-- @known MySQL 9.7.4 gives error 1064
-- @signature oracle-disagreement derived error-1064 list quantified set where
-- @strategy auto
-- @seed 12
-- @case 71480
-- @shards 1
SELECT 0 FROM (SELECT 0 AS a UNION ALL SELECT 0) t WHERE a <> ANY (SELECT 0);
-- @expect 0 rows
