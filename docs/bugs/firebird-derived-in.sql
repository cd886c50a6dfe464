-- Internal error: invalid request BLR at offset N; context already in use (BLR error)
CREATE TABLE t0(c0 INTEGER);
-- check: no-failure
SELECT a1.c0 = a1.c0 FROM (SELECT 1 IN (SELECT 1 FROM t0 a0) AS c0 FROM t0) a1;
