-- A NULL replacement gives NULL, even where there is nothing to search for.
SELECT REPLACE(0, '', NULL);
-- @expect 1 row
-- @row (NULL)
