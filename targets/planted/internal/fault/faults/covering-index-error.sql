CREATE TABLE t0(c0 INT);
CREATE TABLE t1(c0 INT, c1 TEXT);
CREATE INDEX i0 ON t1(c0 + 1);
-- check: no-failure
SELECT t1.c1 FROM t0 LEFT JOIN t1 ON t1.c0 + 1 = t0.c0;
