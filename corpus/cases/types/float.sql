-- A FLOAT is shown with six digits, and compared with all of them.
CREATE TABLE t (f FLOAT, d DOUBLE);
INSERT INTO t VALUES (0.1, 0.1), (0.5, 0.5), (16777217, 16777217), (NULL, 16777216);
SELECT f, f IN (SELECT d FROM t), f = 0.1, f + 0 FROM t;
-- @expect 4 rows
-- @row (1e-1, 0, 0, 1.0000000149011612e-1)
-- @row (5e-1, 1, 0, 5e-1)
-- @row (1.67772e7, 1, 0, 1.6777216e7)
-- @row (NULL, NULL, NULL, NULL)
SELECT d, (SELECT COUNT(*) FROM t x WHERE x.f = t.f) FROM t WHERE f <= (SELECT MAX(f) FROM t);
-- @expect 3 rows
-- @row (1e-1, 1)
-- @row (5e-1, 1)
-- @row (1.6777217e7, 1)
