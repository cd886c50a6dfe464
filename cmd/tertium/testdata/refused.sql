CREATE TABLE t0(c0 INT);
INSERT INTO missing VALUES (1);
-- check: no-failure
SELECT * FROM t0;
