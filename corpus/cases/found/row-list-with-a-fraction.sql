-- A shard's MySQL rounds a list of constant rows to the types on its left, so the planner widens those.
-- @table t unsharded
-- @table u hash(d)
CREATE TABLE t (a INT);
CREATE TABLE u (d DECIMAL(4, 2), f DOUBLE, b INT);
INSERT INTO t VALUES (0);
INSERT INTO u VALUES (0.25, 0.25, 0), (1.00, 1, 1);
SELECT (a, a) IN (SELECT d, b FROM u), (a, a) IN (SELECT f, b FROM u) FROM t;
-- @expect 1 row
-- @row (0, 0)
