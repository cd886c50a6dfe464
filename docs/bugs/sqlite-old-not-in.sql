-- Wrong result: indexed INTEGER with NOT IN subquery and descending index
CREATE TABLE t0(c0 INTEGER);
INSERT INTO t0(c0) VALUES (NULL), (0);
-- check: same-rows-across
SELECT 1 FROM t0 WHERE 1 NOT IN (SELECT a0.c0 FROM t0 a0);
CREATE INDEX i0 ON t0(c0 DESC);
SELECT 1 FROM t0 WHERE 1 NOT IN (SELECT a0.c0 FROM t0 a0);
