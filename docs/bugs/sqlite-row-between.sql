-- Internal error: database disk image is malformed
CREATE TABLE t0(c0 INTEGER PRIMARY KEY) WITHOUT ROWID;
INSERT INTO t0(c0) VALUES (1.5);
ALTER TABLE t0 ADD c1 INTEGER;
-- check: no-failure
SELECT t0.c0 FROM t0 WHERE (t0.c0, t0.c1) BETWEEN (1.5, 1) AND (1, 1);
