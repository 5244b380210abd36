-- A TIMESTAMP is stored in UTC, and shown in the session's zone.
CREATE TABLE calls (made TIMESTAMP NULL);
SET time_zone = '+09:30';
INSERT INTO calls VALUES ('2020-03-01 06:00:00');
SET time_zone = '+00:00';
SELECT made FROM calls WHERE made = (SELECT MAX(made) FROM calls);
-- @expect 1 row
-- @row ('2020-02-29 20:30:00')
