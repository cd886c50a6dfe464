-- Crash: Item_func_not::fix_fields
CREATE TABLE t0(c0 INTEGER);
-- check: no-failure
SELECT t0.c0 FROM t0 GROUP BY t0.c0 HAVING NOT (t0.c0 OR 0);
