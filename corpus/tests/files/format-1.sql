-- Every directive of format 1.
-- @format 1
-- @known an open bug
-- @signature wrong-rows list null
-- @strategy pullout
-- @fault not-in-ignores-nulls
-- @seed 7
-- @case 42
-- @unshrunk
-- @shards 3
-- @table a hash(id)
-- @table b range(d)
-- @table c lookup(s)
-- @table e unsharded
-- @table f reference
SET NAMES utf8mb4;
CREATE TABLE a (id INT PRIMARY KEY, n BIGINT UNSIGNED NOT NULL, KEY (n));
CREATE TABLE b (d DATE, m DATETIME(3), x DECIMAL(6, 2), y DOUBLE);
CREATE TABLE c (s VARCHAR(8) COLLATE utf8mb4_bin, t LONGTEXT, UNIQUE (s));
CREATE TABLE e (j JSON);
CREATE TABLE f (k CHAR(2));
INSERT INTO a VALUES (1, 2);
INSERT INTO b VALUES ('2024-02-29', '2024-02-29 01:02:03.450000', 1.50, 2.5e-1);
INSERT INTO c VALUES ('it''s', NULL);
SET optimizer_switch='semijoin=off';
SELECT id, s FROM a, c;
-- @expect 1 row
-- @row (1, 'it''s')
