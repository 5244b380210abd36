-- A column of nothing but NULLs is a string once MySQL has stored it, and makes its alternatives strings.
SELECT COALESCE((SELECT a FROM (SELECT NULL AS a) t), 0), COALESCE((SELECT NULL UNION SELECT NULL), 0);
-- @expect 1 row
-- @row ('0', '0')
