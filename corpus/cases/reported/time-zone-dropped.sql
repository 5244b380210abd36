-- A TIMESTAMP is written in one time zone and read in another.
CREATE TABLE visits (seen TIMESTAMP NULL);
SET time_zone = '+05:00';
INSERT INTO visits VALUES ('2024-01-01 03:00:00');
SET time_zone = '+00:00';
SELECT seen FROM visits WHERE seen IN (SELECT seen FROM visits);
-- @expect 1 row
-- @row ('2023-12-31 22:00:00')
