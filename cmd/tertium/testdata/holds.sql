-- Every system should pass this.
CREATE TABLE t0(c0 INT, c1 VARCHAR(10));
INSERT INTO t0 VALUES (1, 'a;b'), (2, ''), (NULL, NULL);
-- check: same-rows
SELECT * FROM t0;
SELECT * FROM t0 WHERE c0 > 1 UNION ALL SELECT * FROM t0 WHERE NOT c0 > 1 UNION ALL SELECT * FROM t0 WHERE c0 IS NULL;
