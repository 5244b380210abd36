-- VALUES may stand wherever a SELECT may.
SELECT (VALUES ROW(3)), 2 IN (VALUES ROW(1), ROW(NULL));
-- @expect 1 row
-- @row (3, NULL)
