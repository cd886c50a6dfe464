CREATE TABLE t0(c0 INT);
INSERT INTO t0 VALUES (1), (2);
-- check: same-rows
SELECT c0, (SELECT COUNT(*) FROM t0 AS s WHERE s.c0 < t0.c0) FROM t0;
VALUES (1, 0), (2, 1);
