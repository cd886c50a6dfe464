CREATE TABLE t0(c0 INT);
-- check: no-failure
SELECT 1 / 0;
INSERT INTO t0 VALUES (1);
-- check: same-rows-across
SELECT * FROM t0;
CREATE INDEX i0 ON t0(c0);
SELECT * FROM t0;
-- check: end
DROP TABLE t0;
