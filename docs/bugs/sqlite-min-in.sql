-- Internal error: database disk image is malformed
CREATE TABLE t0(c0 DOUBLE PRECISION PRIMARY KEY) WITHOUT ROWID;
INSERT INTO t0(c0) VALUES (1);
ALTER TABLE t0 ADD c1 INTEGER;
-- check: no-failure
SELECT MIN(t0.c1) FROM t0 WHERE t0.c0 IN (SELECT 1 FROM t0 a0);
