-- Crash: indexed INTEGER with IN ( ) and a BINARY constant
CREATE TABLE t0(c0 INTEGER UNIQUE);
-- check: no-failure
SELECT t0.c0 FROM t0 WHERE 1 IN (X'61', 1, 1, t0.c0);
