-- The claim is false, so every system should fail it.
CREATE TABLE t0(c0 INT, c1 VARCHAR(10));
INSERT INTO t0 VALUES (1, 'NULL'), (20, ''), (NULL, NULL);
-- check: same-rows
SELECT * FROM t0;
SELECT * FROM t0 WHERE c0 > 0;
