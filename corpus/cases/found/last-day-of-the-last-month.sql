-- There is no month after this one to count back from.
CREATE TABLE t (e DATE);
INSERT INTO t VALUES ('9999-12-30');
SELECT LAST_DAY(e) FROM t;
-- @expect 1 row
-- @row ('9999-12-31')
