-- A column of nothing but NULLs is a string once MySQL has stored it, and makes its alternatives strings.
SELECT COALESCE((SELECT a FROM (SELECT NULL AS a) t), 0), COALESCE((SELECT NULL UNION SELECT NULL), 0);
-- @expect 1 row
-- @row ('0', '0')
SELECT CASE WHEN 0 THEN a ELSE 0 END, COALESCE(b, 1) FROM (SELECT (SELECT NULL LIMIT 0) AS a, NULL AS b) t;
-- @expect 1 row
-- @row ('0', 1)
CREATE TABLE t (a INT);
INSERT INTO t VALUES (1);
SELECT COALESCE(((SELECT NULL FROM t LIMIT 1) ORDER BY 1), 0), COALESCE(((SELECT NULL FROM t LIMIT 1) LIMIT 1), 0);
-- @expect 1 row
-- @row ('0', 0)
SELECT COALESCE(((SELECT NULL LIMIT 0) ORDER BY 1), 0), COALESCE(((SELECT NULL LIMIT 1) ORDER BY 1), 0);
-- @expect 1 row
-- @row ('0', 0)
SELECT (SELECT NULL UNION SELECT NULL) UNION ALL SELECT 0;
-- @expect 2 rows
-- @row (NULL)
-- @row ('0')
SELECT COALESCE(x, 0) FROM (SELECT (SELECT NULL UNION SELECT NULL) AS x FROM t) d;
-- @expect 1 row
-- @row ('0')
