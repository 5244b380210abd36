-- Crew 2 would raise 1242 in the first query and 1690 in the second, but its branch is not taken.
-- @table crews hash(id)
-- @table trips hash(id)
-- @table berths hash(id)
CREATE TABLE crews (id INT, pay BIGINT);
CREATE TABLE trips (id INT, bonus BIGINT);
CREATE TABLE berths (id INT, crew INT);
INSERT INTO crews VALUES (1, 10), (2, 9223372036854775807);
INSERT INTO trips VALUES (0, 3);
INSERT INTO berths VALUES (4, 1), (5, 2), (6, 2);
SELECT id, CASE WHEN id < 2 THEN (SELECT MIN((SELECT berths.id FROM berths WHERE crew = crews.id + trips.id)) FROM trips) END FROM crews;
-- @expect 2 rows
-- @row (1, 4)
-- @row (2, NULL)
SELECT id, CASE WHEN id < 2 THEN (SELECT MIN(bonus + pay) FROM trips) END FROM crews;
-- @expect 2 rows
-- @row (1, 13)
-- @row (2, NULL)
