-- Crash: LOCATE and a VARCHAR constant
CREATE TABLE t0(c0 INTEGER);
-- check: no-failure
SELECT 1 FROM t0 WHERE LOCATE(1, '', 3);
