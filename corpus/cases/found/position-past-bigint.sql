-- Any unsigned integer in GROUP BY or ORDER BY is a position. A longer number is a decimal, and so a constant.
SELECT 0 GROUP BY 9223372036854775808;
-- @expect error 1054
SELECT 0 ORDER BY 18446744073709551615;
-- @expect error 1054
SELECT 0 ORDER BY 18446744073709551616;
-- @expect 1 row
-- @row (0)
