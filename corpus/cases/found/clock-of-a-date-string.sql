-- Without a space the string is read as a time, so its year becomes minutes and seconds.
SET NAMES utf8mb4;
SELECT MINUTE('2024-02-29'), SECOND('2024-02-29'), HOUR('1969-12-31'), HOUR('2024-02-29 04:05:06');
-- @expect 1 row
-- @row (20, 24, NULL, 4)
