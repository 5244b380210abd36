-- A difference is unsigned if either side is, and so cannot be negative.
CREATE TABLE bins (held INT UNSIGNED);
INSERT INTO bins VALUES (4);
SELECT held - (SELECT MAX(held) + 1 FROM bins) FROM bins;
-- @expect error 1690
SELECT CAST(held AS SIGNED) - 5 FROM bins;
-- @expect 1 row
-- @row (-1)
