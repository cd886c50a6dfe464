-- Wrong result: derived table and =
CREATE TABLE t0(c0 INTEGER);
INSERT INTO t0(c0) VALUES (1);
-- check: same-rows
SELECT COUNT(*)
FROM (SELECT v4.c1 AS c0, 1 AS c1 FROM (SELECT 0 AS c1 FROM t0) v4) a0
WHERE a0.c0 = a0.c1;
SELECT COUNT(CASE WHEN a0.c0 = a0.c1 THEN 1 END)
FROM (SELECT v4.c1 AS c0, 1 AS c1 FROM (SELECT 0 AS c1 FROM t0) v4) a0;
