CREATE TABLE t0(c0 INT)
-- check: no-failure
SELECT 1;
